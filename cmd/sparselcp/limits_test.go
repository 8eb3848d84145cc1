//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// generated returns a new problem directory, and a place for its answer.
func generated(t *testing.T, family, size string) (problem, answer string) {
	t.Helper()
	problem, answer = filepath.Join(t.TempDir(), "problem"), filepath.Join(t.TempDir(), "answer")
	if said, err := exec.Command("sparselcp", "generate", family, size, "--out", problem).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	return problem, answer
}

func TestSignalKeepsTheBestPoint(t *testing.T) {
	t.Parallel()
	// Darvay's method takes thousands of iterations here: more rows than a pipe holds.
	problem, answer := generated(t, "sufficient", "20000")
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		solve := exec.CommandContext(t.Context(), "sparselcp", "solve", problem, "--method", "darvay", "--verbose", "--out", answer)
		table, err := solve.StderrPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := solve.Start(); err != nil {
			t.Fatal(err)
		}
		for rows := bufio.NewScanner(table); rows.Scan(); {
			if strings.Contains(rows.Text(), " 3  darvay") {
				break
			}
		}
		if err := solve.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if _, err := io.Copy(io.Discard, table); err != nil {
			t.Fatal(err)
		}
		if err := solve.Wait(); solve.ProcessState.ExitCode() != exitNoAnswer {
			t.Fatalf("after %v the solve ended with %v, want exit code %d", signal, err, exitNoAnswer)
		}
		result, err := lcpfile.ReadAnswer(t.Context(), answer, nil)
		if err != nil {
			t.Fatal(err)
		}
		if result.Status != lcp.Canceled || len(result.X) != result.Stats.N || !(result.Residual > 0) {
			t.Errorf("after %v: status %s, %d values, residual %g", signal, result.Status, len(result.X), result.Residual)
		}
	}
}

func TestSignalBeforeAnyPointKeepsTheEarlierAnswer(t *testing.T) {
	t.Parallel()
	problem, answer := generated(t, "obstacle2d", "3")
	finish(t, exec.Command("sparselcp", "solve", problem, "--out", answer), exitSuccess)
	pipe := filepath.Join(t.TempDir(), "M.mtx")
	must(t, syscall.Mkfifo(pipe, 0o600))
	for _, flags := range [][]string{{"--start", filepath.Join(answer, "x.mtx")}, nil} {
		solve := exec.Command("sparselcp", append([]string{"solve", pipe, filepath.Join(problem, "q.mtx"), "--out", answer}, flags...)...)
		must(t, solve.Start())
		// This returns once the solve is reading M, which never comes.
		m, err := os.OpenFile(pipe, os.O_WRONLY, 0)
		must(t, err)
		must(t, solve.Process.Signal(os.Interrupt))
		if err := solve.Wait(); solve.ProcessState.ExitCode() != exitNoAnswer {
			t.Errorf("%v: the solve ended with %v", flags, err)
		}
		must(t, m.Close())
		if said := finish(t, exec.Command("sparselcp", "verify", problem, answer), exitSuccess); !strings.Contains(said, "solved holds") {
			t.Errorf("%v: %s", flags, said)
		}
	}
}

func needTrueMemory(t *testing.T) {
	info, _ := debug.ReadBuildInfo()
	if runtime.GOOS != "linux" || slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("this needs the true resident memory of an ordinary build")
	}
}

func TestUlimitBoundsTheDefaultLimit(t *testing.T) {
	needTrueMemory(t)
	t.Parallel()
	// A dense matrix of this order takes 2.3 GiB.
	problem, answer := generated(t, "obstacle2d", "133")
	for _, limit := range []string{"-v 2400000", "-d 800000"} {
		solve := func(code int, flags ...string) string {
			args := []string{"-c", "ulimit " + limit + ` && exec sparselcp solve "$@"`, "sh", problem, "--out", answer}
			cmd := exec.Command("sh", append(args, flags...)...)
			cmd.Env = append(os.Environ(), "GOMAXPROCS=2") // Threads take address space too.
			return finish(t, cmd, code)
		}
		solve(exitSuccess)
		said := solve(exitNoAnswer, "--method", "mehrotra", "--linsys", "dense")
		if !strings.HasPrefix(said, "memory_limit: ") || !strings.Contains(said, "a higher ulimit") {
			t.Errorf("under ulimit %s: %s", limit, said)
		}
	}
}

// TestSuggestedMemoryLimitsHold follows the advice of each refusal, so every run
// is near the least limit that lets it get as far as it does.
func TestSuggestedMemoryLimitsHold(t *testing.T) {
	needTrueMemory(t)
	t.Parallel()
	problem, answer := generated(t, "obstacle2d", "200")
	for _, flags := range [][]string{nil, {"--method", "mehrotra", "--linsys", "direct"}} {
		const mostTries = 4
		limit, status := int64(21<<20), lcp.MemoryLimit
		for try := 0; status == lcp.MemoryLimit && try < mostTries; try++ {
			args := append([]string{"solve", problem, "--out", answer, "--memory-limit", strconv.FormatInt(limit, 10)}, flags...)
			said, _ := exec.Command("sparselcp", args...).CombinedOutput() // The report tells the outcome.
			report, err := lcpfile.ReadReport(answer)
			if err != nil {
				t.Fatalf("%v: %s", err, said)
			}
			if report.PeakMemoryBytes > limit {
				t.Errorf("%v: a peak of %d bytes under a limit of %d", flags, report.PeakMemoryBytes, limit)
			}
			limit, status = report.NeededMemoryBytes, report.Status
		}
		if status != lcp.Solved {
			t.Errorf("%v: following the advice ends in %s", flags, status)
		}
	}
}

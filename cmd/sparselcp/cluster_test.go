//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// finish runs cmd, and returns its standard output if it ends with the given code.
func finish(t *testing.T, cmd *exec.Cmd, code int) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if cmd.ProcessState.ExitCode() != code {
		t.Fatalf("%v ended with %v, want exit code %d: %.500s", cmd.Args, err, code, &stderr)
	}
	return string(stdout)
}

func TestEveryPodOfTheShippedJobSucceeds(t *testing.T) {
	t.Parallel()
	manifest, err := os.ReadFile("../../scripts/batch-job.yaml")
	must(t, err)
	field := func(pattern string) string { return string(regexp.MustCompile(pattern).FindSubmatch(manifest)[1]) }
	pods, err := strconv.Atoi(field(`completions: (\d+)`))
	must(t, err)
	data := t.TempDir()
	var command []string
	must(t, json.Unmarshal([]byte(strings.ReplaceAll(field(`command: (.*)`), "/data", data)), &command))
	for pod := range pods {
		finish(t, exec.Command("sparselcp", "generate", "obstacle2d", "3", "--out", fmt.Sprint(data, "/problems/p", pod)), exitSuccess)
	}
	must(t, os.Remove(data+"/problems/p0/q.mtx"))

	for pod := range pods {
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Env = append(os.Environ(), "SLURM_ARRAY_TASK_ID=", fmt.Sprint("JOB_COMPLETION_INDEX=", pod))
		finish(t, cmd, exitSuccess)
	}
	rows := finish(t, exec.Command("sparselcp", "batch", "--gather", "--json", "--out", data+"/answers"), exitNoAnswer)
	if strings.Count(rows, `"solved"`) != pods-1 || strings.Count(rows, `"bad_input"`) != 1 {
		t.Errorf("gathered\n%s", rows)
	}
}

func TestGatherReadsAReadOnlyOutput(t *testing.T) {
	// Root may write anywhere, so the reader is another user, who must reach a copy of the command.
	const nobody = 65534
	dir, err := os.MkdirTemp("", "sparselcp")
	must(t, err)
	command, out := filepath.Join(dir, "sparselcp"), filepath.Join(dir, "out")
	t.Cleanup(func() { must(t, errors.Join(os.Chmod(out, 0o755), os.RemoveAll(dir))) })
	original, err := exec.LookPath("sparselcp")
	must(t, err)
	finish(t, exec.Command("cp", original, command), 0)
	problem, _ := generated(t, "obstacle2d", "3")
	finish(t, exec.Command(command, "batch", problem, "--out", out), exitSuccess)
	finish(t, exec.Command("chmod", "-R", "a+rX", dir), 0)
	must(t, os.Chmod(out, 0o555))

	gather := exec.Command(command, "batch", "--gather", "--json", "--out", out)
	gather.Dir = dir
	if os.Geteuid() == 0 {
		gather.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	if rows := finish(t, gather, exitSuccess); strings.Count(rows, "\n") != 1 || !strings.Contains(rows, `"status":"solved"`) {
		t.Errorf("gathered\n%s", rows)
	}
}

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const releasedFacts = "testdata/release.txt"

var releaseBinary = flag.String("release", "", "add what this released binary offers to "+releasedFacts)

// sampleRuns reach each exit code, and each JSON field that is left out when empty.
var sampleRuns = []string{
	"generate obstacle2d 20 --out grid",
	"generate infeasible 30 --out infeasible",
	"generate csizmadia 10 --out handicap",
	"generate no-such-family 10 --out none",
	"solve grid --json --out solved",
	"solve grid --method mehrotra --linsys direct",
	"solve grid --method mehrotra --linsys ldl",
	"solve grid --method mehrotra --linsys lu",
	"solve grid --method newton --linsys krylov",
	"solve grid --method auto --linsys dense",
	"solve grid --method lemke --linsys auto",
	"solve grid --method mehrotra --max-iter 1 --out unfinished",
	"solve grid --time-limit 1ns",
	"solve grid --memory-limit 1MiB --json --out short",
	"solve infeasible --json --out proof",
	"solve handicap --method darvay --json --out published",
	"solve handicap --method darvay --kappa-max 100 --json --out witness",
	"solve columns --json --out both",
	"solve absent",
	"solve grid --no-such-flag",
	"verify grid solved",
	"verify grid unfinished",
	"verify infeasible proof",
	"verify handicap witness",
	"verify grid proof",
	"verify grid solved --lower below.mtx --upper below.mtx",
	"verify grid absent",
	"inspect grid --json",
	"inspect columns --json",
	"inspect indefinite.mtx --json",
	"inspect infinite.mtx --json",
	"inspect absent",
	"batch grid infeasible columns --json --out batch",
	"batch --gather --json --out batch",
	"batch handicap --out tuned --method darvay --linsys lu --tol 1e-7 --max-iter 999 --time-limit 1h --memory-limit 1GiB " +
		"--threads 1 --presolve=false --kappa-max 1e30 --rho 0.9 --sigma 0.2 --epsilon 1e-4 --gamma 0.5 --beta 50 --beta-max 500 " +
		"--safeguard=false --start ten.mtx --start-slack ten.mtx",
	"batch grid --out bounded --lower below.mtx --upper below.mtx",
	"batch grid --method mehrotra --max-iter 1 --out stopped",
	"batch grid",
	"no-such-command",
}

// sampleFiles are dense matrices: the size, and then the entries.
var sampleFiles = map[string]string{
	"columns/M.mtx":  "1 1\n2\n",
	"columns/q.mtx":  "1 2\n-1\n1\n",
	"indefinite.mtx": "2 2\n-1\n2\n2\n1\n",
	"infinite.mtx":   "2 1\n1\ninf\n",
	"below.mtx":      "400 1\n" + strings.Repeat("-1\n", 400),
	"ten.mtx":        "10 1\n" + strings.Repeat("1\n", 10),
}

// facts are what a script may rely on, one to a line.
type facts map[string]bool

func (f facts) add(format string, args ...any) { f[fmt.Sprintf(format, args...)] = true }

var (
	flagLine = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)(?: (\w+))?  (.*)$`)
	// A default that is put in words, after a colon, is free to be reworded.
	flagDefault = regexp.MustCompile(`\((default [^ )]+|on unless)`)
)

func (f facts) addFlags(command string, help []byte) {
	for _, match := range flagLine.FindAllStringSubmatch(string(help), -1) {
		shorthand, name, kind, usage := match[1], match[2], match[3], match[4]
		f.add("flag %s %s takes %q", command, name, kind)
		if shorthand != "" {
			f.add("flag %s %s is %s", command, name, shorthand)
		}
		if value := flagDefault.FindStringSubmatch(usage); value != nil {
			f.add("flag %s %s has %s", command, name, strings.Replace(value[1], "on unless", "default true", 1))
		}
	}
}

// addJSON lists the fields of a stream of values, with their types.
func (f facts) addJSON(source string, text []byte) error {
	for decoder := json.NewDecoder(bytes.NewReader(text)); ; {
		var value any
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", source, err)
		}
		f.addFields(source+" ", value)
	}
}

func (f facts) addFields(path string, value any) {
	if object, ok := value.(map[string]any); ok {
		for name, field := range object {
			f.addFields(path+"."+name, field)
		}
	} else if value != nil {
		f.add("json %s is %T", path, value)
	}
}

// addOutputs lists the fields and the columns of the files that the runs wrote.
func (f facts) addOutputs(dir fs.FS) error {
	return fs.WalkDir(dir, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := fs.ReadFile(dir, path)
		switch {
		case err != nil:
			return err
		case strings.HasPrefix(filepath.Ext(path), ".json"):
			return f.addJSON(entry.Name(), text)
		case filepath.Ext(path) == ".csv":
			heading, _, _ := strings.Cut(string(text), "\n")
			for k, name := range strings.Split(heading, ",") {
				f.add("csv %s column %02d is %s", entry.Name(), k+1, name)
			}
		}
		return nil
	})
}

func factsOf(t *testing.T, binary string) facts {
	found, dir := facts{}, t.TempDir()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	run := func(args ...string) (stdout []byte, code int) {
		cmd := exec.CommandContext(t.Context(), binary, args...)
		cmd.Dir = dir
		stdout, err := cmd.Output()
		if _, exited := errors.AsType[*exec.ExitError](err); !exited {
			must(err)
		}
		return stdout, cmd.ProcessState.ExitCode()
	}
	must(os.Mkdir(filepath.Join(dir, "columns"), 0o777))
	for name, body := range sampleFiles {
		must(os.WriteFile(filepath.Join(dir, name), []byte("%%MatrixMarket matrix array real general\n"+body), 0o666))
	}
	for _, command := range []string{"sparselcp", "solve", "verify", "inspect", "generate", "batch"} {
		help, _ := run(strings.Fields(strings.TrimPrefix(command, "sparselcp") + " --help")...)
		found.addFlags(command, help)
	}
	for _, line := range sampleRuns {
		args := strings.Fields(line)
		stdout, code := run(args...)
		found.add("exit %d from %s", code, line)
		if slices.Contains(args, "--json") {
			must(found.addJSON(args[0], stdout))
		}
	}
	must(found.addOutputs(os.DirFS(dir)))
	return found
}

func TestWhatWasReleasedKeepsWorking(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(releasedFacts)
	if err != nil {
		t.Fatal(err)
	}
	released := facts{}
	for line := range strings.Lines(string(text)) {
		released[strings.TrimSpace(line)] = true
	}
	if *releaseBinary != "" {
		maps.Copy(released, factsOf(t, *releaseBinary))
		if err := os.WriteFile(releasedFacts, []byte(strings.Join(slices.Sorted(maps.Keys(released)), "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if len(released) == 0 {
		t.Fatalf("%s is empty", releasedFacts)
	}
	now := factsOf(t, "sparselcp")
	for _, fact := range slices.Sorted(maps.Keys(released)) {
		if !now[fact] {
			t.Errorf("no longer true: %s", fact)
		}
	}
}

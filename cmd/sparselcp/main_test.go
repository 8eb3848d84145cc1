package main

import (
	"encoding/json"
	"errors"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"sparselcp": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "number": number},
		Setup: func(env *testscript.Env) error {
			// The race detector would otherwise hold each process for a second as it exits.
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}

// exits is the script command "exits CODE PROGRAM ARGS...".
func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARGS...")
	}
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// number is the script command "number FILE PATH LOW HIGH". It wants FILE to be
// one JSON object, with a number in that range at a PATH such as seconds.read.
func number(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 4 {
		ts.Fatalf("usage: number FILE PATH LOW HIGH")
	}
	text := json.RawMessage(ts.ReadFile(args[0]))
	for key := range strings.SplitSeq(args[1], ".") {
		var object map[string]json.RawMessage
		ts.Check(json.Unmarshal(text, &object))
		text = object[key]
	}
	parse := func(text string) float64 {
		value, err := strconv.ParseFloat(text, 64)
		ts.Check(err)
		return value
	}
	if value := parse(string(text)); value < parse(args[2]) || value > parse(args[3]) {
		ts.Fatalf("%s is %g, want %s to %s", args[1], value, args[2], args[3])
	}
}

package main

import (
	"errors"
	"fmt"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/lcp"
)

// The exit codes.
const (
	exitSuccess    = 0
	exitNoAnswer   = 1
	exitBadInput   = 2
	exitInfeasible = 3
	exitWitness    = 4
)

// exitError ends a command that has already said all there is to say.
type exitError struct{ code int }

func (e exitError) Error() string { return fmt.Sprintf("exit status %d", e.code) }

// exitWith returns the error, if any, that ends a command with this code.
func exitWith(code int) error {
	if code == exitSuccess {
		return nil
	}
	return exitError{code}
}

func exitCodeOfStatus(status lcp.Status) int {
	switch status {
	case lcp.Solved:
		return exitSuccess
	case lcp.Infeasible:
		return exitInfeasible
	case lcp.NotP0, lcp.NotSufficient, lcp.KappaExceeded:
		return exitWitness
	}
	return exitNoAnswer
}

// exitCodeOfError blames the input, unless a limit, a signal or the disk is at fault.
func exitCodeOfError(err error) int {
	if errors.Is(err, job.ErrStopped) || errors.Is(err, job.ErrWrite) {
		return exitNoAnswer
	}
	return exitBadInput
}

// worse returns the code that says less was achieved.
func worse(a, b int) int {
	if a == exitNoAnswer || b == exitNoAnswer {
		return exitNoAnswer
	}
	return max(a, b)
}

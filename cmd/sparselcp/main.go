// Sparselcp solves sparse linear complementarity problems that are stored in
// MatrixMarket files, and checks every answer before it gives it.
//
// Usage:
//
//	sparselcp solve DIR --out ANSWER
//	sparselcp verify DIR ANSWER
//	sparselcp inspect DIR
//	sparselcp generate FAMILY SIZE --out DIR
//	sparselcp batch DIR... --out DIR
//
// Run "sparselcp help COMMAND" for the flags of each, with examples.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
	"github.com/sparselcp/sparselcp/internal/pages"
)

func main() {
	machine.SpareAddressSpace()
	pages.Enable()
	err := newRootCommand().ExecuteContext(interruptible())
	if exit, ok := errors.AsType[exitError](err); ok {
		os.Exit(exit.code)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "sparselcp:", display.Clean(err.Error()))
		os.Exit(exitCodeOfError(err))
	}
}

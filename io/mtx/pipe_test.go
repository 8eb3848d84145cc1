//go:build unix

package mtx

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

func TestNamedPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(0, syscall.Mkfifo(path, 0o600))
	written := make(chan error)
	go func() { written <- os.WriteFile(path, []byte(gzipped(clean)), 0o600) }()
	m, err := ReadMatrix(t.Context(), path, nil)
	if err := errors.Join(err, <-written); err != nil || !slices.EqualFunc(rowsOf(m), cleanRows, slices.Equal) {
		t.Fatalf("read %v, %v", m, err)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := ReadMatrix(ctx, path, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a pipe that nobody writes to gave %v", err)
	}
	must(0, os.WriteFile(path, nil, 0o600)) // lets the abandoned open return
}

func TestStandardInput(t *testing.T) {
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin = must(os.Open(saved(t, general+"1 1 1\n0 0 0\n")))
	_, err := ReadMatrix(t.Context(), "-", nil)
	refusal{line: 3, says: "start at 1"}.check(t, "standard input", err)
	must(0, os.Stdin.Close())
}

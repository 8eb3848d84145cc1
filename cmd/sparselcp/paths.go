package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/chart"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
)

// problemFiles returns the files that DIR, or M.mtx and q.mtx, name.
func problemFiles(args []string, options job.Options) (lcpfile.Files, error) {
	if len(args) == 2 {
		if isDirectory(args[0]) {
			return lcpfile.Files{}, fmt.Errorf("%s is a directory, so %s is one argument too many", args[0], args[1])
		}
		return lcpfile.Files{M: args[0], Q: args[1]}, nil
	}
	if info, err := os.Stat(args[0]); args[0] == "-" || err == nil && !info.IsDir() {
		return lcpfile.Files{}, fmt.Errorf("%s is not a directory; give a problem directory, or two files: M and then q", args[0])
	}
	return job.Find(args[0], options)
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// checkOutputs finds out, before any work is done and without leaving a trace,
// whether the directory of --out and the picture of --plot can be written.
func checkOutputs(out, picture string) error {
	if out != "" {
		if err := checkDirectory(out); err != nil {
			return fmt.Errorf("--out %s: %w", out, err)
		}
	}
	if picture != "" {
		if err := checkPicture(picture, out); err != nil {
			return fmt.Errorf("--plot %s: %w", picture, err)
		}
	}
	return nil
}

// checkDirectory reports why files could not be made in dir, once it is created.
func checkDirectory(dir string) error {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); err == nil {
			break
		} else if !errors.Is(err, fs.ErrNotExist) {
			return errors.Unwrap(err)
		}
	}
	if !isDirectory(dir) {
		return fmt.Errorf("%s is not a directory", dir)
	}
	probe, err := os.CreateTemp(dir, ".sparselcp-probe-")
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", dir, errors.Unwrap(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// checkPicture wants a directory that exists, or else out, which will by then.
func checkPicture(path, out string) error {
	if err := chart.CheckName(path); err != nil {
		return err
	}
	dir := filepath.Dir(path)
	if !isDirectory(dir) && (out == "" || dir != filepath.Clean(out)) {
		return fmt.Errorf("there is no directory %s", dir)
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return checkDirectory(dir)
	}
	if err != nil {
		return errors.Unwrap(err)
	}
	return file.Close()
}

// overwrites reports whether to write at path would be to write over input,
// by whatever link or redirection.
func overwrites(path, input string) bool {
	source, err := os.Stat(input)
	if input == "-" {
		source, err = os.Stdin.Stat()
	}
	if err != nil {
		return false
	}
	target, err := os.Stat(path)
	return err == nil && os.SameFile(source, target)
}

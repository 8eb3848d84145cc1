package lcpfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// WriteOptions control [WriteProblem]. A nil *WriteOptions means the defaults.
type WriteOptions struct {
	// Solution, if not nil, is a known solution, written as solution.mtx.
	Solution []float64
	// Gzip compresses the files, and adds .gz to their names.
	Gzip bool
}

// WriteProblem writes p to dir, which it creates if need be. It replaces every
// file of an earlier problem there, and writes M last, so that a write which is
// cut short leaves no problem behind. A matrix-free problem cannot be written.
func WriteProblem(dir string, p lcp.Problem, options *WriteOptions) error {
	options = cmp.Or(options, &WriteOptions{})
	if p.M == nil {
		return fmt.Errorf("%w: only a problem with a matrix M can be written", lcp.ErrProblem)
	}
	m, err := sparsemat.From(p.M)
	if err != nil {
		return fmt.Errorf("%w: %w", lcp.ErrProblem, err)
	}
	if p.Q == nil {
		p.Q = []float64{}
	}
	vectors := []namedVector{{qFile, &p.Q}, {lowerFile, &p.Lower}, {upperFile, &p.Upper}, {solutionFile, &options.Solution}}
	var old []string
	for _, v := range append([]namedVector{{name: matrixFile}}, vectors...) {
		if v.values != nil && *v.values != nil && (len(*v.values) != m.Rows || m.Rows != m.Cols) {
			return fmt.Errorf("%w: M is %d×%d, and %s would have length %d", lcp.ErrProblem, m.Rows, m.Cols, v.name, len(*v.values))
		}
		for _, suffix := range compressions {
			old = append(old, v.name+suffix)
		}
	}
	if err := cmp.Or(os.MkdirAll(dir, 0o777), remove(dir, old)); err != nil {
		return err
	}
	write := writeFile
	if options.Gzip {
		write = writeGzip
	}
	if err := writeVectors(dir, vectors, write); err != nil {
		return err
	}
	return write(filepath.Join(dir, matrixFile), func(w io.Writer) error { return mtx.WriteMatrix(w, m) })
}

// namedVector ties a file to a vector. If that is nil there is no file.
type namedVector struct {
	name   string
	values *[]float64
}

func writeVectors(dir string, vectors []namedVector, write func(string, func(io.Writer) error) error) error {
	for _, v := range vectors {
		if *v.values == nil {
			continue
		}
		if err := write(filepath.Join(dir, v.name), func(w io.Writer) error { return mtx.WriteVector(w, *v.values) }); err != nil {
			return err
		}
	}
	return nil
}

// remove deletes from dir the files old, in that order, and what an
// interrupted write left behind.
func remove(dir string, old []string) error {
	names, err := list(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	old = slices.DeleteFunc(old, func(name string) bool { return !slices.Contains(names, name) })
	for _, name := range names {
		if strings.HasPrefix(name, tempPrefix) {
			old = append(old, name)
		}
	}
	for _, name := range old {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// writeFile makes the file at path whole or not at all, however the process ends.
func writeFile(path string, content func(io.Writer) error) error {
	d := drafts{dir: filepath.Dir(path)}
	defer d.discard()
	if err := d.add(path, content); err != nil {
		return err
	}
	return d.settle(filepath.Base(path))
}

func writeGzip(path string, content func(io.Writer) error) error {
	return writeFile(path+".gz", func(w io.Writer) error {
		packer := gzip.NewWriter(w)
		return cmp.Or(content(packer), packer.Close())
	})
}

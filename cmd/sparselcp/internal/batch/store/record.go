package store

import (
	"encoding/json"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// Basis is everything that an answer is made from.
type Basis struct {
	Settings job.Options `json:"settings"`
	// Inputs holds the input files by their role.
	Inputs map[string]stamp `json:"inputs,omitzero"`
}

// NewBasis reads the input files through, to identify their content.
func NewBasis(files lcpfile.Files, settings job.Options) (Basis, error) {
	basis := Basis{Settings: settings, Inputs: map[string]stamp{}}
	for role, path := range inputPaths(files, settings) {
		content, err := stampOf(path)
		if err != nil {
			return Basis{Settings: settings}, err
		}
		basis.Inputs[role] = content
	}
	return basis, nil
}

// Describes reports whether files still seem to be the inputs of b.
func (b Basis) Describes(files lcpfile.Files, settings job.Options) bool {
	return maps.EqualFunc(b.Inputs, inputPaths(files, settings), stamp.seemsToHold)
}

// identified reports whether the inputs could be read.
func (b Basis) identified() bool { return len(b.Inputs) > 0 }

func (b Basis) equal(other Basis) bool {
	return essence(b.Settings) == essence(other.Settings) && maps.EqualFunc(b.Inputs, other.Inputs, stamp.sameContent)
}

// sameProblem reports whether b and other differ at most in how the problem is solved.
func (b Basis) sameProblem(other Basis) bool {
	return !slices.ContainsFunc([]string{"M", "q", "lower", "upper"}, func(role string) bool {
		return !b.Inputs[role].sameContent(other.Inputs[role])
	})
}

func inputPaths(files lcpfile.Files, settings job.Options) map[string]string {
	paths := map[string]string{"M": files.M, "q": files.Q, "lower": files.Lower, "upper": files.Upper}
	for role, path := range namedFiles(&settings) {
		if *path != "" {
			paths[role] = *path
		}
	}
	maps.DeleteFunc(paths, func(_, path string) bool { return path == "" })
	return paths
}

// namedFiles returns the settings that name files, by the files' roles.
func namedFiles(o *job.Options) map[string]*string {
	return map[string]*string{"lower": &o.Lower, "upper": &o.Upper, "start": &o.Start, "start_slack": &o.Darvay.StartSlack}
}

// PinFiles checks the files that o names, and makes their paths absolute so
// that they can be found again from another directory.
func PinFiles(o job.Options) (job.Options, error) {
	for _, path := range namedFiles(&o) {
		if *path == "" {
			continue
		}
		_, err := stampOf(*path)
		if err == nil {
			*path, err = filepath.Abs(*path)
		}
		if err != nil {
			return o, err
		}
	}
	return o, nil
}

// essence keeps the settings on which a finished answer depends. Files count by
// their content, and a default counts the same whether or not it was spelled out.
func essence(o job.Options) job.Options {
	o.TimeLimit, o.MemoryLimit, o.Threads = 0, 0, 0
	for _, path := range namedFiles(&o) {
		*path = ""
	}
	if o.Tolerance == lcp.DefaultTolerance {
		o.Tolerance = 0
	}
	if o.KappaMax == lcp.DefaultKappaMax {
		o.KappaMax = 0
	}
	return o
}

// record is the content of batch.json. It has either Columns or an Outcome.
type record struct {
	Schema int `json:"schema"`
	Basis
	// Columns counts the columns of q, if it has several. Each has a directory
	// and a record, which gives its Column, from 1.
	Columns int `json:"columns,omitzero"`
	Column  int `json:"column,omitzero"`

	Outcome Outcome `json:"outcome,omitzero"`
	// Answer holds the answer's files by name. It is empty after a failure.
	Answer map[string]stamp `json:"answer,omitzero"`
}

// readRecord reports false if dir has no record that can be trusted.
func readRecord(dir string) (record, bool) {
	var r record
	text, err := os.ReadFile(filepath.Join(dir, recordFile))
	ok := err == nil && json.Unmarshal(text, &r) == nil && r.Schema == schema &&
		(r.Columns > 1 || r.Columns == 0 && r.Outcome.Status != "")
	return r, ok
}

func (r record) write(dir string) error {
	r.Schema = schema
	return replace(filepath.Join(dir, recordFile), func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
}

// failed reports whether the record gives a reason in place of an answer.
func (r record) failed() bool { return r.Columns == 0 && len(r.Answer) == 0 }

// intact reports whether every file of the answer passes check.
func (r record) intact(dir string, check func(stamp, string) bool) bool {
	for name, content := range r.Answer {
		if !check(content, filepath.Join(dir, name)) {
			return false
		}
	}
	return true
}

// final reports whether a run with the given limits would end as this one did.
func (r record) final(now job.Options) bool {
	switch r.Outcome.Status {
	case lcp.Canceled:
		return false
	case lcp.TimeLimit:
		return now.TimeLimit != 0 && now.TimeLimit <= r.Settings.TimeLimit
	case lcp.MemoryLimit:
		return now.MemoryLimit <= r.Settings.MemoryLimit
	}
	return true
}

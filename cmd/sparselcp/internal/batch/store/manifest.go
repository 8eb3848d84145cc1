package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// Manifest is what the latest run on an output directory set out to do, over
// all its shards.
type Manifest struct {
	Settings job.Options
	Shards   int
	// Array is the Slurm array whose tasks have the shards, if there is one.
	Array    catalog.Array
	Problems []catalog.Problem
}

// manifestHead is the first line of the file. A manifestLine follows for each problem.
type manifestHead struct {
	Schema   int         `json:"schema"`
	Settings job.Options `json:"settings"`
	Shards   int         `json:"shards"`
	Problems int         `json:"problems"`
	// Arrays holds the latest array of each size. It outlasts the run, so that a
	// task that is submitted again finds its shard.
	Arrays map[int]catalog.Array `json:"slurm_arrays,omitempty"`
}

type manifestLine struct {
	Name escapedPath `json:"name"`
	Dir  escapedPath `json:"dir"`
}

// escapedPath is stored as in a URL, since JSON cannot hold a file name that is not UTF-8.
type escapedPath string

func (p escapedPath) MarshalText() ([]byte, error) {
	return []byte((&url.URL{Path: string(p)}).EscapedPath()), nil
}

func (p *escapedPath) UnmarshalText(text []byte) error {
	path, err := url.PathUnescape(string(text))
	*p = escapedPath(path)
	return err
}

var errNewer = errors.New("a later release of sparselcp wrote it; use that release, or another --out")

// Write stores m in out, which it creates if need be.
func (m Manifest) Write(ctx context.Context, out string) error {
	unlock, err := lockDir(ctx, out, func() {})
	if err != nil {
		return err
	}
	defer unlock()
	// A damaged manifest is simply replaced: the records are what counts.
	arrays, err := readArrays(out)
	if errors.Is(err, errNewer) {
		return err
	}
	if m.Array.Count > 1 {
		arrays[m.Array.Count] = m.Array
	}
	return replace(filepath.Join(out, manifestFile), func(w io.Writer) error {
		lines := json.NewEncoder(w)
		err := lines.Encode(manifestHead{schema, m.Settings, m.Shards, len(m.Problems), arrays})
		for i := 0; i < len(m.Problems) && err == nil; i++ {
			err = lines.Encode(manifestLine{escapedPath(m.Problems[i].Name), escapedPath(m.Problems[i].Dir)})
		}
		return err
	})
}

// ReadManifest returns the manifest of out.
func ReadManifest(out string) (Manifest, error) {
	var m Manifest
	err := readManifest(out, func(head manifestHead, lines *json.Decoder) error {
		m.Settings, m.Shards = head.Settings, max(1, head.Shards)
		m.Array = head.Arrays[m.Shards]
		for range head.Problems {
			var line manifestLine
			if lines.Decode(&line) != nil || !catalog.IsName(string(line.Name)) {
				return errDamaged
			}
			m.Problems = append(m.Problems, catalog.Problem{Name: string(line.Name), Dir: string(line.Dir)})
		}
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("no batch has started in %s: it has no %s", out, manifestFile)
	}
	return m, err
}

// EarlierArray returns the latest Slurm array of count tasks that ran on out, or none.
func EarlierArray(out string, count int) catalog.Array {
	arrays, _ := readArrays(out) // Writing the manifest reports what is wrong with it.
	return arrays[count]
}

func readArrays(out string) (map[int]catalog.Array, error) {
	arrays := map[int]catalog.Array{}
	err := readManifest(out, func(head manifestHead, _ *json.Decoder) error {
		maps.Copy(arrays, head.Arrays)
		return nil
	})
	return arrays, err
}

var errDamaged = errors.New("the file is damaged; running the batch again rewrites it")

// readManifest reads the head, and leaves the other lines to rest.
func readManifest(out string, rest func(manifestHead, *json.Decoder) error) error {
	file, err := os.Open(filepath.Join(out, manifestFile))
	if err != nil {
		return err
	}
	var head manifestHead
	lines := json.NewDecoder(file)
	switch err = lines.Decode(&head); {
	case head.Schema > schema:
		err = errNewer
	case err != nil || head.Schema < 1 || head.Problems < 1:
		err = errDamaged
	default:
		err = rest(head, lines)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", file.Name(), err)
	}
	return errors.Join(err, file.Close())
}

// Package catalog finds the problems of a batch, names them, and deals them
// out to shards.
package catalog

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Problem is a problem directory and the name under which its answer is kept.
type Problem struct {
	// Name is a relative path with forward slashes.
	Name string
	// Dir is an absolute path.
	Dir string
}

// Finder collects problems.
type Finder struct {
	outPath  string
	out      fs.FileInfo // nil while the output directory does not exist
	problems []Problem
	links    []string
}

// NewFinder returns a Finder for a batch whose answers go to the directory out.
func NewFinder(out string) *Finder {
	info, _ := os.Stat(out)    // A directory that is not there holds no problem.
	out, _ = filepath.Abs(out) // It fails for the problems too, and is reported there.
	return &Finder{outPath: out, out: info}
}

// Links returns the files of the problems that are symbolic links, and so may lead anywhere.
func (f *Finder) Links() []string { return f.links }

// Problems returns what was found, in the order of the names. A directory
// that was given twice appears once.
func (f *Finder) Problems() []Problem {
	slices.SortFunc(f.problems, func(a, b Problem) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.Dir, b.Dir))
	})
	f.problems = slices.Compact(f.problems)
	return f.problems
}

// Add finds the problems at any depth below dir, each named by its path from
// there. If dir is itself a problem, it goes by its own last element.
func (f *Finder) Add(ctx context.Context, dir string) error {
	before := len(f.problems)
	if err := f.addTree(ctx, dir, ""); err != nil {
		return err
	}
	if len(f.problems) == before {
		return fmt.Errorf("%s: no problem found; a problem is a directory with M.mtx and q.mtx", dir)
	}
	return nil
}

// AddList reads directories from list, one a line, and treats each as [Finder.Add]
// does. A tab and a name may follow, to keep that line's answers under the name.
// A line that leads to no problem is kept as one, so that it gets a row with the
// reason and does not hold up the others.
func (f *Finder) AddList(ctx context.Context, list io.Reader, listName string) error {
	lines := bufio.NewScanner(list)
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimPrefix(lines.Text(), "\uFEFF")
		if strings.TrimSpace(line) == "" || line[0] == '#' {
			continue
		}
		if err := f.addLine(ctx, line); err != nil {
			return fmt.Errorf("%s:%d: %w", listName, number, err)
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%s: %w", listName, err)
	}
	return nil
}

func (f *Finder) addLine(ctx context.Context, line string) error {
	dir, name, _ := strings.Cut(line, "\t")
	if name != "" {
		if name = path.Clean(filepath.ToSlash(name)); !IsName(name) {
			return fmt.Errorf("the name %q does not lead to a place inside the output directory", name)
		}
	}
	if dir == "" || strings.ContainsRune(line, 0) {
		return fmt.Errorf("%q does not name a directory", line)
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	before := len(f.problems)
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		if err := f.addTree(ctx, dir, name); err != nil {
			return err
		}
	}
	if len(f.problems) == before {
		f.keep(dir, name)
	}
	return nil
}

// IsName reports whether name stays below the directory to which it is joined.
func IsName(name string) bool {
	return name != "." && name == path.Clean(name) && filepath.IsLocal(filepath.FromSlash(name))
}

func (f *Finder) addTree(ctx context.Context, dir, prefix string) error {
	info, err := os.Stat(dir)
	switch {
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s is not a directory; to read directories from a file, use --list", dir)
	case os.SameFile(info, f.out):
		return fmt.Errorf("%s is also the output directory; give the answers one of their own", dir)
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	return f.walk(ctx, dir, prefix, []fs.FileInfo{info})
}

// walk follows symbolic links, but never back into one of its ancestors, the
// last of which is dir itself.
func (f *Finder) walk(ctx context.Context, dir, name string, ancestors []fs.FileInfo) error {
	entries, err := os.ReadDir(dir)
	isProblem := marksProblem(entries)
	// A directory that cannot be read may hide problems, so it must show in the summary.
	if err != nil || isProblem {
		f.keep(dir, name)
	}
	for _, entry := range entries {
		if entry.Type().IsRegular() || ctx.Err() != nil {
			continue
		}
		child, childName := filepath.Join(dir, entry.Name()), path.Join(name, entry.Name())
		info, err := os.Stat(child)
		same := func(other fs.FileInfo) bool { return os.SameFile(info, other) }
		switch {
		case err != nil:
			// So may a link that leads nowhere, unless it stands for a file of this problem.
			if (!isProblem || filepath.Ext(child) == "") && !f.leadsToOut(child) {
				f.keep(child, childName)
			}
			err = nil
		case !info.IsDir():
			if isProblem {
				f.links = append(f.links, child)
			}
		case same(f.out):
			err = refuseProblemsIn(ctx, child)
		case !slices.ContainsFunc(ancestors, same):
			err = f.walk(ctx, child, childName, append(ancestors, info))
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// leadsToOut reports whether a link waits for the output directory. Shards that
// start before and after that is made must find the same problems.
func (f *Finder) leadsToOut(link string) bool {
	target, err := os.Readlink(link)
	return err == nil && (filepath.Clean(target) == f.outPath || filepath.Join(filepath.Dir(link), target) == f.outPath)
}

// refuseProblemsIn searches the output directory, whose problems would else be passed over.
func refuseProblemsIn(ctx context.Context, out string) error {
	entries, _ := os.ReadDir(out) // Other shards make and remove directories here.
	if marksProblem(entries) {
		return fmt.Errorf("the problem %s is in the output directory; give the answers one of their own", out)
	}
	for _, entry := range entries {
		child := filepath.Join(out, entry.Name())
		if entry.Type() == fs.ModeSymlink {
			if linked, _ := os.ReadDir(child); !marksProblem(linked) {
				continue // To follow it further could be to go round in a loop.
			}
		} else if !entry.IsDir() {
			continue
		}
		if err := refuseProblemsIn(ctx, child); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (f *Finder) keep(dir, name string) {
	f.problems = append(f.problems, Problem{Name: cmp.Or(name, filepath.Base(dir)), Dir: dir})
}

// marksProblem is generous, so that a problem with a missing or misnamed file is
// reported and not passed over: one file such as q.mtx will do, in either case, or
// a pair such as M.csv and q.npy.
func marksProblem(entries []fs.DirEntry) bool {
	var hasM, hasQ bool
	for _, entry := range entries {
		stem, ending, dotted := strings.Cut(strings.ToLower(entry.Name()), ".")
		if !dotted || entry.IsDir() || stem != "m" && stem != "q" {
			continue
		}
		hasM, hasQ = hasM || stem == "m", hasQ || stem == "q"
		if strings.HasPrefix(ending, "mtx") || hasM && hasQ {
			return true
		}
	}
	return false
}

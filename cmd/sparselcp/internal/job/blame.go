package job

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// namesPath returns the file of names that lies beside an M.mtx, or "".
func (j *Job) namesPath() string {
	path := filepath.Join(filepath.Dir(j.files.M), lcpfile.NamesFile)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || !strings.HasPrefix(filepath.Base(j.files.M), "M.mtx") {
		return ""
	}
	return path
}

// checkNames finds a faulty file before any work is spent.
func (j *Job) checkNames() error {
	if j.stopped != nil || j.hasCheckedNames {
		return nil
	}
	_, err := lcpfile.NewBlame(&lcp.Diagnosis{}, j.namesPath(), j.Matrix().Rows)
	j.hasCheckedNames = true
	return err
}

// blame returns the rows at fault, or nil. The answer does not depend on them, so a lack of memory only leaves them out.
func (j *Job) blame(ctx context.Context, result *lcp.Result, column int) *lcpfile.Blame {
	const vectors = 8 // those of the result, and the slack and bounds of a diagnosis
	room := j.Room() - budget.Floats(vectors, result.Stats.N)
	if j.solver != nil {
		room -= result.Stats.PeakBytes
	}
	if j.stopped != nil || result.Status == lcp.Solved || room <= 0 {
		return nil
	}
	// What the solve has left must not stay resident beside this.
	budget.New(j.Room()).Discard(result.Stats.PeakBytes)
	settings := j.settings
	settings.MemoryLimit = room
	d, err := lcp.Diagnose(ctx, j.problems[column], result, nil, &settings)
	if err != nil {
		return nil
	}
	blame, err := lcpfile.NewBlame(d, j.namesPath(), result.Stats.N)
	if err != nil && j.watch.Warn != nil {
		j.watch.Warn(err.Error())
	}
	return blame
}

package job

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// name gives the blamed rows the names that lie beside an M.mtx. A faulty file gets one warning, and is
// no reason to refuse the problem: any file of that name may have been lying there for another purpose.
func (j *Job) name(blame *lcpfile.Blame) {
	if j.hasFaultyNames || !strings.HasPrefix(filepath.Base(j.files.M), "M.mtx") {
		return
	} else if err := blame.ReadNames(filepath.Dir(j.files.M), j.Matrix().Rows); err != nil {
		j.hasFaultyNames = true
		j.watch.warn("rows go by number: " + err.Error())
	}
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
	blame := lcpfile.NewBlame(d)
	if blame != nil {
		j.name(blame)
	}
	return blame
}

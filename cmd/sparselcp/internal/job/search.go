package job

import (
	"context"
	"fmt"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// Search returns an answer for each of up to so many solutions, or else the one answer that says why
// there is none. The time limit is for all of it. An error means bad input.
func (j *Job) Search(ctx context.Context, most int) ([]*Answer, error) {
	if j.Columns() > 1 {
		return nil, fmt.Errorf("--solutions takes one problem, but q has %d columns", j.Columns())
	}
	ctx, cancel := j.withDeadline(ctx)
	defer cancel()
	answers, extent, err := j.search(ctx, most)
	if err != nil {
		return nil, err
	} else if len(answers) > 0 {
		for k, answer := range answers {
			answer.Report.Search = &lcpfile.Search{Solution: k + 1, Found: len(answers), Extent: extent}
		}
		return answers, nil
	}
	// An enumeration leaves no proof, and no point to blame.
	j.settings.NoRescue = true
	answer, err := j.Solve(ctx, 0)
	if err != nil {
		return nil, err
	}
	if answer.Report.Search = (&lcpfile.Search{Extent: extent}); answer.Result.Status == lcp.Solved {
		answer.Report.Search = &lcpfile.Search{Solution: 1, Found: 1, Extent: lcp.Open} // within the tolerance, if not exactly
	}
	return []*Answer{answer}, nil
}

func (j *Job) search(ctx context.Context, most int) (answers []*Answer, extent lcp.Extent, err error) {
	if j.stopped != nil {
		return nil, lcp.Open, nil
	}
	// The solutions may take a third of the room, and the check of them as much as a solve.
	const share, vectorsEach = 3, 4
	settings := j.settings
	settings.MemoryLimit = max(1, j.Room()/share)
	affordable := max(1, settings.MemoryLimit/max(1, budget.Floats(vectorsEach, j.Matrix().Rows)))
	search, err := lcp.NewSearch(j.problems[0], &settings)
	if err != nil {
		return nil, "", err
	}
	j.watch.phase("searching")
	began := time.Now()
	for result, err := range search.Solutions(ctx) {
		if err != nil {
			return nil, "", err
		}
		result.Stats.SolveTime, began = time.Since(began), time.Now()
		if answers = append(answers, &Answer{Result: result, Report: j.report(result, 0)}); len(answers) == most {
			break
		} else if int64(len(answers)) == affordable && search.Extent() != lcp.Complete {
			j.watch.warn("the memory limit has no room for more solutions")
			break
		}
	}
	return answers, search.Extent(), nil
}

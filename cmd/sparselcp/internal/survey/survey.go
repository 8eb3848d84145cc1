// Package survey gathers the facts that the command inspect shows.
package survey

import (
	"context"
	"math"
	"runtime"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

// schema changes only when a field changes its meaning, not when one is added.
const schema = 1

// Survey describes a file or a problem. Only a square matrix has the parts
// after Signs.
type Survey struct {
	Schema int `json:"schema"`
	Rows   int `json:"rows"`
	Cols   int `json:"cols"`
	// NNZ counts the stored entries, once a triangle is mirrored and repeats are added.
	NNZ   int   `json:"nnz"`
	Signs Signs `json:"signs"`
	// Infinite counts the infinite entries, which only a vector can have.
	Infinite int `json:"infinite,omitzero"`

	*Structure
	Class *Class `json:"class,omitzero"`
	// Problem is nil for a matrix that comes with no q.
	Problem *Problem `json:"problem,omitzero"`
	*Plan
}

// Class is what has been proved of M.
type Class struct {
	Monotone           Finding `json:"monotone"`
	Sufficient         Finding `json:"sufficient"`
	PMatrix            Finding `json:"p_matrix"`
	P0                 Finding `json:"p0"`
	MMatrix            Finding `json:"m_matrix"`
	ZMatrix            Finding `json:"z_matrix"`
	DiagonallyDominant Finding `json:"diagonally_dominant"`
	// Witness is what a vector that was found proves, if one was.
	Witness lcp.Status `json:"witness,omitzero"`
}

// Finding is an lcp.Finding with names for JSON.
type Finding struct {
	Verdict lcp.Verdict `json:"verdict"`
	Reason  string      `json:"reason,omitzero"`
}

// Problem describes q and the bounds.
type Problem struct {
	Columns int `json:"columns"`
	// Q has the signs of the first column.
	Q Signs `json:"q"`
	// The unknowns are counted by their finite bounds.
	LowerOnly int `json:"lower_only"`
	UpperOnly int `json:"upper_only"`
	Boxed     int `json:"boxed"`
	Fixed     int `json:"fixed"`
	Free      int `json:"free"`
}

// Plan is what a solve would do first, and the memory of the whole process.
type Plan struct {
	Method         lcp.Method  `json:"method"`
	Linsys         linsys.Kind `json:"linsys"`
	FactorNNZ      int64       `json:"factor_nnz"`
	PredictedBytes int64       `json:"predicted_memory_bytes"`
	LimitBytes     int64       `json:"memory_limit_bytes"`
	Fits           bool        `json:"fits"`
}

// Take surveys the matrix of a job, and plans its solve within memoryLimit. It
// tells phase of each step.
func Take(ctx context.Context, j *job.Job, memoryLimit int64, phase func(string)) (*Survey, error) {
	m := j.Matrix()
	s := &Survey{Schema: schema, Rows: m.Rows, Cols: m.Cols, NNZ: m.NNZ(), Signs: signsOf(m.Value)}
	for _, v := range m.Value {
		if math.IsInf(v, 0) {
			s.Infinite++
		}
	}
	if m.Rows != m.Cols || s.Infinite > 0 {
		return s, nil
	}
	if err := j.Afford(structureBytes(m)); err != nil {
		return nil, err
	}
	// The plan comes before the class, since only it can refuse the flags.
	plan, err := j.Predict(ctx, memoryLimit)
	if err != nil {
		return nil, j.Explain(err)
	}
	s.Plan = &Plan{
		Method: plan.Method, Linsys: plan.Linsys, FactorNNZ: plan.FactorEntries,
		PredictedBytes: plan.ProcessBytes, LimitBytes: memoryLimit, Fits: plan.Fits,
	}
	phase("classifying")
	runtime.GC() // Each step counts on all the room.
	s.Structure = structureOf(m)
	runtime.GC()
	class, err := lcp.Classify(ctx, m, j.Room())
	s.Class = &Class{
		Monotone: Finding(class.Monotone), Sufficient: Finding(class.Sufficient),
		PMatrix: Finding(class.PMatrix), P0: Finding(class.P0),
		MMatrix: Finding(class.MMatrix), ZMatrix: Finding(class.ZMatrix),
		DiagonallyDominant: Finding(class.DiagonallyDominant), Witness: class.WitnessClaim,
	}
	return s, j.Explain(err)
}

// OfProblem describes q and the bounds of a job.
func OfProblem(j *job.Job) *Problem {
	p := j.Problem(0)
	counts := &Problem{Columns: j.Columns(), Q: signsOf(p.Q)}
	for i := range p.Q {
		lower, upper := 0.0, math.Inf(1)
		if p.Lower != nil {
			lower = p.Lower[i]
		}
		if p.Upper != nil {
			upper = p.Upper[i]
		}
		switch below, above := !math.IsInf(lower, 0), !math.IsInf(upper, 0); {
		case lower == upper:
			counts.Fixed++
		case below && above:
			counts.Boxed++
		case below:
			counts.LowerOnly++
		case above:
			counts.UpperOnly++
		default:
			counts.Free++
		}
	}
	return counts
}

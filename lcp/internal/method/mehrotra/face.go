package mehrotra

import (
	"context"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

var errWideFace = fmt.Errorf("%w: too few unknowns are clearly at a bound", method.ErrStalled)

// RunOnFace is a run that is shrunk from the start, and so never analyses the whole
// problem. It leaves out the unknowns that guess, a point near a solution, has pressed on a bound.
// It needs a Shrinker.
func (m *Method) RunOnFace(ctx context.Context, guess []float64) error {
	if err := m.arrange(); err != nil {
		return err
	} else if err := m.begin(ctx, guess); err != nil {
		return err
	}
	w := workspace.New(m.host.Workspace().Account())
	defer w.Release()
	isOut := workspace.Make[bool](w, len(m.sides))
	if err := w.Err(); err != nil {
		return err
	} else if !m.options.Shrinker.Pays(1 - float64(m.findPressed(isOut, guess))/float64(m.problem.N())) {
		return errWideFace
	}
	return m.newShrunk(isOut).runInTries(ctx)
}

// findPressed marks and counts the sides on which x lies with a slack that is not small
// beside that of the others. Their slack becomes their multiplier.
func (m *Method) findPressed(isOut []bool, x []float64) (count int) {
	slack := m.rhs
	m.problem.Slack(slack, x)
	pressure := func(s side) float64 {
		if x[s.unknown] != s.bound(m.problem) {
			return 0
		}
		return max(0, float64(s.sign)*slack[s.unknown])
	}
	squares, pressed := 0.0, 0.0
	for _, s := range m.sides {
		if force := pressure(s); force > 0 {
			squares, pressed = squares+force*force, pressed+1
		}
	}
	least := firmly * math.Sqrt(squares/pressed)
	for k, s := range m.sides {
		if force := pressure(s); force > least {
			isOut[k], m.at.pairs[k].mult = true, force
			count++
		}
	}
	return count
}

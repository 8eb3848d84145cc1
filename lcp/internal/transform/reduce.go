package transform

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// Reduction removes fixed and isolated unknowns and merges mirrored pairs.
// None of these changes whether a solution exists, and the reduced matrix is a
// principal submatrix, so Farkas vectors and witnesses carry over too.
type Reduction struct {
	// Problem is what remains. Update fills it.
	Problem model.Problem

	original *model.Problem
	seen     model.Version
	space    *workspace.Space
	booked   int64  // for the reduced matrix
	coupled  []bool // whether an unknown's row or column has an entry off the diagonal
	mirrors  []mirror
	merged   []mirror
	removed  []bool
	kept     []int32
	previous []int32
	base     []float64 // the values of removed unknowns, and 0 for the rest
}

// NewReduction prepares to reduce p, which must have a matrix.
func NewReduction(p *model.Problem, w *workspace.Space) *Reduction {
	n := p.N()
	r := &Reduction{
		original: p, space: w,
		coupled: workspace.Make[bool](w, n), removed: workspace.Make[bool](w, n),
		kept: workspace.Make[int32](w, n), previous: workspace.Make[int32](w, n),
	}
	w.Vectors(n, &r.base, &r.Problem.Q, &r.Problem.Lower, &r.Problem.Upper)
	return r
}

// Update follows the original.
func (r *Reduction) Update(ctx context.Context) error {
	change := r.original.Since(&r.seen)
	if change == model.Unchanged {
		return nil
	} else if change >= model.NewValues {
		r.study(ctx)
	}
	if r.choose(); !slices.Equal(r.kept, r.previous) {
		change = model.NewPattern
	}
	if r.Problem.Touch(model.NewVectors); change >= model.NewValues {
		r.extract(change)
	}
	if err := cmp.Or(r.space.Err(), ctx.Err()); err != nil {
		return err
	}
	from, to := r.original, &r.Problem
	n := len(r.kept)
	to.Q, to.Lower, to.Upper = to.Q[:n], to.Lower[:n], to.Upper[:n]
	isShifted := slices.ContainsFunc(r.base, func(v float64) bool { return v != 0 })
	for k, i := range r.kept {
		if to.Q[k], to.Lower[k], to.Upper[k] = from.Q[i], from.Lower[i], from.Upper[i]; isShifted {
			to.Q[k] = from.RowSlack(int(i), r.base)
		}
	}
	for _, pair := range r.merged {
		to.Lower[r.position(pair.keep)] = math.Inf(-1)
	}
	return nil
}

func (r *Reduction) extract(change model.Change) {
	m := r.original.M
	switch {
	case len(r.kept) == m.Rows:
		r.Problem.Adopt(r.original.Structure(), change)
	case !r.space.Book(max(0, m.Bytes()-r.booked)):
	case change == model.NewPattern:
		r.booked = max(r.booked, m.Bytes())
		r.Problem.Adopt(structure.Of(m.Submatrix(r.kept)), change)
	default: // a value that has become 0 changes the pattern
		r.space.Account().Churn(m.Bytes())
		r.Problem.SetMatrix(m.Submatrix(r.kept))
	}
}

// study finds what depends on the matrix alone.
func (r *Reduction) study(ctx context.Context) {
	m := r.original.M
	clear(r.coupled)
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			if int(j) != i && value[k] != 0 {
				r.coupled[i], r.coupled[j] = true, true
			}
		}
	}
	r.mirrors = findMirrors(ctx, r.original.Structure(), r.space.Account())
}

// choose decides which unknowns go, for the present q and bounds.
func (r *Reduction) choose() {
	p := r.original
	for i := range r.removed {
		r.base[i], r.removed[i] = 0, false
		if p.Lower[i] == p.Upper[i] {
			r.base[i], r.removed[i] = p.Lower[i], true
		} else if !r.coupled[i] {
			r.base[i], r.removed[i] = Scalar(p.M.At(i, i), p.Q[i], p.Lower[i], p.Upper[i])
		}
	}
	nonnegative := func(i int32) bool { return p.Lower[i] == 0 && math.IsInf(p.Upper[i], 1) }
	r.merged = r.merged[:0]
	for _, pair := range r.mirrors {
		if nonnegative(pair.keep) && nonnegative(pair.drop) && opposite(p.Q[pair.drop], pair.row*p.Q[pair.keep]) {
			r.merged = append(r.merged, pair)
			r.removed[pair.drop] = true
		}
	}
	r.previous, r.kept = r.kept, r.previous[:0]
	for i, removed := range r.removed {
		if !removed {
			r.kept = append(r.kept, int32(i))
		}
	}
}

// Scalar solves the problem in one unknown with s = m·x + q. It returns 0 and
// false if there is no solution.
func Scalar(m, q, lower, upper float64) (x float64, solved bool) {
	nearest := min(max(0, lower), upper)
	if m*nearest+q == 0 {
		return nearest, true
	}
	switch root := -q / m; {
	case !math.IsInf(lower, 0) && m*lower+q >= 0:
		return lower, true
	case !math.IsInf(upper, 0) && m*upper+q <= 0:
		return upper, true
	case m != 0 && !math.IsInf(root, 0) && lower <= root && root <= upper:
		return root, true
	}
	return 0, false
}

func (r *Reduction) position(i int32) int {
	k, _ := slices.BinarySearch(r.kept, i)
	return k
}

// Restrict maps a point of the original problem to the reduced one.
func (r *Reduction) Restrict(dst, x []float64) {
	for k, i := range r.kept {
		dst[k] = x[i]
	}
	for _, pair := range r.merged {
		dst[r.position(pair.keep)] -= pair.col * x[pair.drop]
	}
}

// Lift maps a vector of the reduced problem to the original one.
func (r *Reduction) Lift(dst, v []float64, kind Vector) {
	if kind == Point {
		copy(dst, r.base)
	} else {
		clear(dst)
	}
	for k, i := range r.kept {
		dst[i] = v[k]
	}
	if kind == Direction {
		return
	}
	for _, pair := range r.merged {
		if value := dst[pair.keep]; value < 0 {
			ratio := pair.col
			if kind == Multiplier {
				ratio = pair.row
			}
			dst[pair.keep], dst[pair.drop] = 0, -value/ratio
		}
	}
}

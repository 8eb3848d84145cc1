// Package enumerate finds all solutions of a small problem in exact arithmetic, so that a list
// which it calls complete is so. Deciding for each unknown whether it is at a bound, or its slack
// is 0, leaves a polyhedron. The solutions are the union of these faces.
package enumerate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// Piece is a connected set of solutions.
type Piece struct {
	// X is one of them, rounded.
	X []float64
	// IsContinuum says that there are others.
	IsContinuum bool
}

type side int8

const (
	atLower side = iota
	between
	atUpper
	undecided
)

type face struct {
	Piece
	sides  []side
	joined *face // another of the same piece, or nil for the first
}

func (f *face) first() *face {
	for ; f.joined != nil; f = f.joined {
		if f.joined.joined != nil {
			f.joined = f.joined.joined
		}
	}
	return f
}

type search struct {
	*tableau
	bounds []interval
	unit   *big.Int
	sides  []side
	faces  []*face
}

// Pieces returns the connected sets of solutions of p, which must have a matrix. After an error,
// which is [ErrWork] or that of ctx, they are only some. The work is in products of words.
// If that runs out only while faces are joined, one continuum may be returned as several.
func Pieces(ctx context.Context, p *model.Problem, work float64) ([]Piece, error) {
	shift := shiftFor(p.Lower, p.Upper)
	s := &search{tableau: newTableau(ctx, p, work), unit: whole(1, shift), sides: slices.Repeat([]side{undecided}, p.N())}
	for i, lower := range p.Lower {
		s.bounds = append(s.bounds, interval{whole(lower, shift), whole(p.Upper[i], shift)})
	}
	err := s.branch(0)
	const joiningWork = 2e8
	s.workLeft = joiningWork
	if joining := s.join(); err == nil && !errors.Is(joining, ErrWork) {
		err = joining
	}
	var pieces []Piece
	for _, f := range s.faces {
		if f.joined == nil {
			pieces = append(pieces, f.Piece)
		}
	}
	return pieces, err
}

// confine sets the ranges to what all the given faces have in common, and reports whether none is empty.
func (s *search) confine(faces ...[]side) bool {
	s.ranges[2*s.n] = interval{s.unit, s.unit}
	for i, bounds := range s.bounds {
		x, slack := bounds, interval{}
		for _, sides := range faces {
			side := sides[i]
			switch side {
			case atLower:
				x.most = bounds.least
			case atUpper:
				x.least = bounds.most
			}
			if bounds.isPoint() {
				break // its row asks nothing
			}
			if side == atLower || side == between || bounds.most == nil {
				slack.least = zero
			}
			if side == atUpper || side == between || bounds.least == nil {
				slack.most = zero
			}
		}
		if s.ranges[i], s.ranges[s.n+i] = x, slack; x.least != nil && x.most != nil && x.least.Cmp(x.most) > 0 {
			return false
		}
	}
	return true
}

// branch finds the faces that agree with the decisions before unknown i.
func (s *search) branch(i int) error {
	s.confine(s.sides)
	if isFeasible, err := s.isFeasible(); !isFeasible {
		return err
	} else if i == s.n {
		return s.record()
	}
	bounds := s.bounds[i]
	for choice, applies := range [...]bool{atLower: bounds.least != nil, between: !bounds.isPoint(), atUpper: bounds.most != nil && !bounds.isPoint()} {
		if s.sides[i] = side(choice); applies {
			if err := s.branch(i + 1); err != nil {
				return err
			}
		}
	}
	s.sides[i] = undecided
	return nil
}

func (s *search) record() (err error) {
	point, f := s.point(), &face{sides: slices.Clone(s.sides)}
	f.X = make([]float64, s.n)
	for i := range f.X {
		f.X[i], _ = new(big.Rat).SetFrac(point[i], point[2*s.n]).Float64()
	}
	f.IsContinuum, err = s.canMove(point)
	s.faces = append(s.faces, f)
	return err
}

// canMove reports whether the face has a direction from a point. It leaves the ranges as those of directions.
func (s *search) canMove(point []*big.Int) (bool, error) {
	var loose []int // any direction moves one of these
	for _, variable := range s.others {
		if !s.ranges[variable].isPoint() {
			loose = append(loose, variable)
		}
	}
	touched := func(end, value *big.Int) *big.Int {
		if end != nil && s.term.Mul(end, &s.determinant).Cmp(value) == 0 {
			return zero
		}
		return nil
	}
	for variable := 0; len(loose) > 0 && variable < len(point); variable++ {
		r := s.ranges[variable]
		s.ranges[variable] = interval{touched(r.least, point[variable]), touched(r.most, point[variable])}
	}
	for _, variable := range loose {
		r := s.ranges[variable]
		for _, way := range [...]struct{ step, end *big.Int }{{one, r.most}, {minusOne, r.least}} {
			if s.ranges[variable] = (interval{way.step, way.step}); way.end != nil {
				continue
			} else if isFeasible, err := s.isFeasible(); isFeasible || err != nil {
				return isFeasible, err
			}
		}
		s.ranges[variable] = r
	}
	return false, nil
}

// join links the faces that meet.
func (s *search) join() error {
	pieces, byPoint := len(s.faces), map[string]*face{}
	link := func(a, b *face) {
		if a, b = a.first(), b.first(); a != b {
			b.joined, a.IsContinuum, pieces = a, a.IsContinuum || b.IsContinuum, pieces-1
		}
	}
	var wide []*face
	for _, f := range s.faces {
		if f.IsContinuum {
			wide = append(wide, f)
		}
		key := fmt.Sprint(f.X)
		if byPoint[key] == nil {
			byPoint[key] = f
		}
		link(byPoint[key], f)
	}
	// The faces with most room meet most others.
	room := func(f *face) (count int) {
		for _, side := range f.sides {
			count += int(side) % 2
		}
		return count
	}
	slices.SortStableFunc(wide, func(a, b *face) int { return room(b) - room(a) })
	for _, a := range wide {
		if s.workLeft -= float64(s.n * len(s.faces)); pieces == 1 || s.workLeft < 0 {
			break
		}
		for _, b := range s.faces {
			if a.first() == b.first() || !s.confine(a.sides, b.sides) {
				continue
			} else if meet, err := s.isFeasible(); err != nil {
				return err
			} else if meet {
				link(a, b)
			}
		}
	}
	return nil
}

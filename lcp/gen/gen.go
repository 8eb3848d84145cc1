// Package gen makes complementarity problems of known classes, for tests,
// benchmarks and experiments.
//
// A family, a size and a seed determine a problem. Making it takes time and
// memory in proportion to the entries of its matrix. The class that a family
// claims holds for the stored float64 values, not merely up to rounding.
package gen

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// Family names a kind of problem. [Families] describes each one.
type Family string

// The families.
const (
	Csizmadia            Family = "csizmadia"
	CsizmadiaAlternating Family = "csizmadia-alternating"
	Sufficient           Family = "sufficient"
	SufficientUnscalable Family = "sufficient-unscalable"
	SufficientDense      Family = "sufficient-dense"
	Obstacle2D           Family = "obstacle2d"
	Obstacle3D           Family = "obstacle3d"
	Convection2D         Family = "convection2d"
	AmericanOption       Family = "american-option"
	Contact3D            Family = "contact3d"
	QPGrid               Family = "qpgrid"
	Expander             Family = "expander"
	Bimatrix             Family = "bimatrix"
	Infeasible           Family = "infeasible"
)

// ErrInvalid is wrapped by the error for an unknown family or an unusable size.
var ErrInvalid = errors.New("cannot generate the problem")

// Instance is a generated problem. Its first four fields are those of an lcp.Problem.
type Instance struct {
	// M is the square matrix.
	M *sparsemat.Matrix
	// Q is the constant vector.
	Q []float64
	// Lower and Upper are the bounds; nil means 0 and +∞.
	Lower, Upper []float64
	// Solution is a planted solution, or nil. There may be others.
	Solution []float64
	// NextQ sets dst to the Q of the next time step, given the solution x of
	// this one. It is nil unless the family steps through time.
	NextQ func(dst, x []float64)
}

// Description says what a family is.
type Description struct {
	// Family is the name.
	Family Family
	// Summary gives the model and the class of M in one line.
	Summary string
	// Size says what the size counts.
	Size string
	// MinSize is the least size.
	MinSize int
}

// recipe is a family with the means to make it.
type recipe struct {
	Description
	// M has at most perUnit·size^power entries.
	perUnit, power float64
	// bytesPerEntry covers M, the vectors and the matrices that M is made from.
	bytesPerEntry int64
	build         func(size int, rng *rand.Rand) *Instance
}

var recipes = []recipe{
	{Description{Csizmadia, "triangular P-matrix with an exponential handicap; solution 0", "unknowns", 1}, 0.5, 2, 14, csizmadia},
	{Description{CsizmadiaAlternating, "the same matrix; solution 1, 0, 1, 0, …", "unknowns", 1}, 0.5, 2, 14, csizmadiaAlternating},
	{Description{Sufficient, "sufficient, not monotone: a monotone mesh with scaled rows and columns", "unknowns", 2}, 9, 1, 36, sufficient},
	{Description{SufficientUnscalable, "sufficient and sparse; no diagonal scaling makes it monotone", "unknowns", 4}, 9, 1, 52, sufficientUnscalable},
	{Description{SufficientDense, "sufficient and dense; no diagonal scaling makes it monotone", "unknowns", 4}, 1, 2, 52, sufficientDense},
	{Description{Obstacle2D, "membrane on an obstacle; symmetric M-matrix", "grid side: SIZE² unknowns", 1}, 5, 2, 18, obstacle2D},
	{Description{Obstacle3D, "the same in three dimensions", "grid side: SIZE³ unknowns", 1}, 7, 3, 18, obstacle3D},
	{Description{Convection2D, "obstacle problem in a rotating wind; nonsymmetric M-matrix", "grid side: SIZE² unknowns", 1}, 5, 2, 18, convection2D},
	{Description{AmericanOption, "first of 100 time steps for an American put; M-matrix, lower bounds", "unknowns", 1}, 3, 1, 22, americanOption},
	{Description{Contact3D, "frictionless packing of spheres; symmetric positive semidefinite", "spheres a side: about 6·SIZE³ unknowns", 2}, 138, 3, 24, contact3D},
	{Description{QPGrid, "optimality system of a quadratic network flow; monotone", "grid side: about 5·SIZE² unknowns", 2}, 20, 2, 40, qpGrid},
	{Description{Expander, "random pattern whose factors fill in; diagonally dominant", "unknowns", 2}, 8, 1, 16, expander},
	{Description{Bimatrix, "equilibrium of a random two-player game; not P0", "strategies each: 2·SIZE unknowns", 1}, 2, 2, 14, bimatrix},
	{Description{Infeasible, "a network that loses more than it is fed; monotone, no solution", "unknowns", 2}, 5, 1, 28, infeasible},
}

// Families describes all the families.
func Families() []Description {
	all := make([]Description, len(recipes))
	for k, r := range recipes {
		all[k] = r.Description
	}
	return all
}

// Generate returns the problem of the given family, size and seed. A size whose
// matrix could have more than [sparsemat.MaxSize] entries is refused at once.
func Generate(family Family, size int, seed uint64) (*Instance, error) {
	r, err := find(family, size)
	if err != nil {
		return nil, err
	}
	return r.build(size, rand.New(rand.NewPCG(seed, 0))), nil
}

// Bytes returns a bound on the memory that [Generate] holds at once, so that a
// caller can refuse a size that its machine cannot take. It fails as Generate does.
func Bytes(family Family, size int) (int64, error) {
	r, err := find(family, size)
	if err != nil {
		return 0, err
	}
	return r.bytesPerEntry * int64(r.entries(size)), nil
}

func (r recipe) entries(size int) float64 {
	return r.perUnit * math.Pow(float64(size), r.power-1) * (float64(size) + 1)
}

func find(family Family, size int) (recipe, error) {
	var names []string
	for _, r := range recipes {
		switch {
		case r.Family != family:
			names = append(names, string(r.Family))
		case size < r.MinSize:
			return r, fmt.Errorf("%w: the size of %s must be at least %d, not %d", ErrInvalid, family, r.MinSize, size)
		case r.entries(size) > sparsemat.MaxSize:
			return r, fmt.Errorf("%w: %s of size %d would have about %.3g entries, and the limit is %d",
				ErrInvalid, family, size, r.entries(size), sparsemat.MaxSize)
		default:
			return r, nil
		}
	}
	return recipe{}, fmt.Errorf("%w: there is no family %q; choose from %s", ErrInvalid, family, strings.Join(names, ", "))
}

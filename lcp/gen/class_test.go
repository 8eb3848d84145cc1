package gen

import (
	"math/big"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// exact is a matrix of rationals, on which the classes are decided by brute force.
type exact [][]*big.Rat

func newExact(n int, entry func(i, j int) *big.Rat) exact {
	a := make(exact, n)
	for i := range a {
		for j := range n {
			a[i] = append(a[i], entry(i, j))
		}
	}
	return a
}

func exactly(m *sparsemat.Matrix) exact {
	return newExact(m.Rows, func(i, j int) *big.Rat { return new(big.Rat).SetFloat64(m.At(i, j)) })
}

// pivot returns the principal pivot on the diagonal entry k.
func (a exact) pivot(k int) exact { return a.exchange(k, k) }

// exchange solves equation r of y = A·x for x[c], and substitutes it in the others.
func (a exact) exchange(r, c int) exact {
	return newExact(len(a), func(i, j int) *big.Rat {
		z := new(big.Rat)
		switch {
		case i == r && j == c:
			return z.Inv(a[r][c])
		case i == r:
			return z.Neg(z.Quo(a[r][j], a[r][c]))
		case j == c:
			return z.Quo(a[i][c], a[r][c])
		}
		return z.Sub(a[i][j], z.Quo(z.Mul(a[i][c], a[r][j]), a[r][c]))
	})
}

// pivotPair returns the principal pivot on i and j, where a[i][i] = a[j][j] = 0.
func (a exact) pivotPair(i, j int) exact {
	b := a.exchange(i, j).exchange(j, i)
	b[i], b[j] = b[j], b[i]
	for _, row := range b {
		row[i], row[j] = row[j], row[i]
	}
	return b
}

// isSufficient uses the theorem of Cottle and Guu: a matrix is sufficient if
// all 2×2 principal submatrices of all its principal pivots are.
func (a exact) isSufficient() bool { return a.pivotsAreSufficient(0, map[uint]bool{}) }

func (a exact) pivotsAreSufficient(pivoted uint, seen map[uint]bool) bool {
	seen[pivoted] = true
	for i := range a {
		if set := pivoted ^ 1<<i; a[i][i].Sign() != 0 && !seen[set] && !a.pivot(i).pivotsAreSufficient(set, seen) {
			return false
		}
		for j := range i {
			if !a.pairIsSufficient(i, j) {
				return false
			}
			set, hollow := pivoted^1<<i^1<<j, a[i][i].Sign() == 0 && a[j][j].Sign() == 0
			if hollow && a[i][j].Sign() != 0 && !seen[set] && !a.pivotPair(i, j).pivotsAreSufficient(set, seen) {
				return false
			}
		}
	}
	return true
}

func (a exact) pairIsSufficient(i, j int) bool {
	diagonal, cross := new(big.Rat).Mul(a[i][i], a[j][j]), new(big.Rat).Mul(a[i][j], a[j][i])
	if a[i][i].Sign() < 0 || a[j][j].Sign() < 0 || diagonal.Cmp(cross) < 0 {
		return false
	}
	return diagonal.Sign() > 0 || a[i][j].Sign() == -a[j][i].Sign()
}

// isMonotone eliminates on A + Aᵀ.
func (a exact) isMonotone() bool {
	s := newExact(len(a), func(i, j int) *big.Rat { return new(big.Rat).Add(a[i][j], a[j][i]) })
	for k := range s {
		if s[k][k].Sign() > 0 {
			s = s.pivot(k)
		} else if slices.ContainsFunc(s[k][k:], func(x *big.Rat) bool { return x.Sign() != 0 }) {
			return false
		}
	}
	return true
}

// isMMatrix checks the signs, and that elimination meets only positive pivots.
func (a exact) isMMatrix() bool {
	for i, row := range a {
		for j, x := range row {
			if i != j && x.Sign() > 0 {
				return false
			}
		}
	}
	for k := range a {
		if a[k][k].Sign() <= 0 {
			return false
		}
		a = a.pivot(k)
	}
	return true
}

func (a exact) isStrictlyDominant() bool {
	for i, row := range a {
		excess := new(big.Rat).Add(row[i], row[i])
		for _, x := range row {
			excess.Sub(excess, new(big.Rat).Abs(x))
		}
		if excess.Sign() <= 0 {
			return false
		}
	}
	return true
}

// isIrreducible looks for an entry that leaves each proper set of unknowns.
func (a exact) isIrreducible() bool {
	for set := 1; set < 1<<len(a)-1; set++ {
		leaves := false
		for i, row := range a {
			for j, x := range row {
				leaves = leaves || set>>i&1 == 1 && set>>j&1 == 0 && x.Sign() != 0
			}
		}
		if !leaves {
			return false
		}
	}
	return true
}

// isUnscalable looks for a 3×3 principal submatrix, of A or of a pivot of it,
// that has an eigenvalue in the left half-plane once its diagonal is scaled to 1.
// Scalings of monotone matrices have none, and are closed under those operations.
func (a exact) isUnscalable() bool {
	candidates := []exact{a}
	for k := range a {
		if a[k][k].Sign() != 0 {
			candidates = append(candidates, a.pivot(k))
		}
	}
	return slices.ContainsFunc(candidates, func(b exact) bool {
		for set := range uint(1 << len(b)) {
			if bits.OnesCount(set) == 3 && b.isUnstableOn(set) {
				return true
			}
		}
		return false
	})
}

func (a exact) isUnstableOn(set uint) bool {
	var scaled []float64
	for i, row := range a {
		for j, x := range row {
			if (set>>i)&(set>>j)&1 == 1 && row[i].Sign() > 0 {
				value, _ := new(big.Rat).Quo(x, row[i]).Float64()
				scaled = append(scaled, value)
			}
		}
	}
	var eigen mat.Eigen
	return len(scaled) == 9 && eigen.Factorize(mat.NewDense(3, 3, scaled), mat.EigenNone) &&
		slices.ContainsFunc(eigen.Values(nil), func(z complex128) bool { return real(z) < -1e-6 })
}

func TestClaimedClasses(t *testing.T) {
	properlySufficient := func(a exact) bool { return a.isSufficient() && a.isIrreducible() && !a.isMonotone() }
	unscalable := func(a exact) bool { return properlySufficient(a) && a.isUnscalable() }
	for _, c := range []struct {
		family  Family
		largest int
		holds   func(exact) bool
	}{
		{Csizmadia, 6, exact.isSufficient},
		{Sufficient, 6, func(a exact) bool { return properlySufficient(a) && !a.isUnscalable() }},
		{SufficientUnscalable, 7, unscalable},
		{SufficientDense, 7, unscalable},
		{Obstacle2D, 3, func(a exact) bool { return a.isMMatrix() && a.isMonotone() }},
		{Obstacle3D, 2, func(a exact) bool { return a.isMMatrix() && a.isMonotone() }},
		{Convection2D, 4, exact.isMMatrix},
		{AmericanOption, 8, exact.isMMatrix},
		{Contact3D, 2, exact.isMonotone},
		{QPGrid, 2, exact.isMonotone},
		{Expander, 12, exact.isStrictlyDominant},
		{Bimatrix, 3, func(a exact) bool { return !a.isSufficient() }},
		{Infeasible, 8, exact.isMonotone},
	} {
		least := recipes[slices.IndexFunc(recipes, func(r recipe) bool { return r.Family == c.family })].MinSize
		for size := least; size <= c.largest; size++ {
			for seed := range uint64(6) {
				if !c.holds(exactly(generate(t, c.family, size, seed).M)) {
					t.Errorf("%s of size %d and seed %d is not of its class", c.family, size, seed)
				}
			}
		}
	}
}

// Ten unknowns are the fewest that have a pivoted cycle.
func TestPivotedCycleKeepsTheClass(t *testing.T) {
	a := exactly(generate(t, SufficientUnscalable, 10, 0).M)
	if !a.isSufficient() || !a.isIrreducible() || !a.isUnscalable() {
		t.Error("the matrix is not of its class")
	}
}

func TestSymmetricFamilies(t *testing.T) {
	for _, family := range []Family{Obstacle2D, Obstacle3D, Contact3D, Infeasible} {
		if !generate(t, family, 5, 0).M.IsSymmetric() {
			t.Errorf("%s is not symmetric", family)
		}
	}
}

package transform

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// plan is a convex program in the making, with a solution x and its slack s, or with a
// Farkas vector x and s = −Mᵀx. All its numbers are small multiples of a power of two.
type plan struct {
	*rand.Rand
	m                  *mat.Dense
	block              []int
	x, s, lower, upper []float64
}

const coreSize, mostPlanned = 8, 40

var inf = math.Inf(1)

// newPlan makes a dense core that no rule applies to, so that the rules meet only what a test adds.
func newPlan(seed uint64) *plan {
	p := &plan{Rand: rand.New(rand.NewPCG(seed, 5)), m: mat.NewDense(mostPlanned, mostPlanned, nil)}
	for i := range coreSize {
		x := p.number()
		p.add(i%2, x, 0, -inf, inf)
		for j := range i {
			if j%2 != i%2 {
				p.couple(i, j, p.number()+float64(i*j)/64)
			}
		}
	}
	p.m.Set(0, 0, float64(p.IntN(2)))
	return p
}

func (p *plan) positive() float64 { return float64(1+p.IntN(8)) / 2 }
func (p *plan) sign() float64     { return float64(1 - 2*p.IntN(2)) }
func (p *plan) number() float64   { return p.sign() * p.positive() }

func (p *plan) add(block int, x, s, lower, upper float64) int {
	p.block, p.x, p.s = append(p.block, block), append(p.x, x), append(p.s, s)
	p.lower, p.upper = append(p.lower, lower), append(p.upper, upper)
	return len(p.x) - 1
}

// addSided adds an unknown with one bound, a lower one if side is 1. It holds by push.
func (p *plan) addSided(block int, side, push float64) int {
	x := p.number()
	bound := x
	if push == 0 {
		bound -= side * p.positive()
	}
	return p.add(block, x, side*push, min(bound, side*inf), max(bound, side*inf))
}

func (p *plan) couple(i, j int, entry float64) {
	p.m.Set(i, j, entry)
	p.m.Set(j, i, -entry)
}

// tie couples an unknown to all of the core's other block.
func (p *plan) tie(i int) int {
	for j := 1 - p.block[i]; j < coreSize; j += 2 {
		p.couple(i, j, p.number()+float64(i*j)/64)
	}
	return i
}

// problem returns the program, with its unknowns shuffled, and its solution.
func (p *plan) problem(t *testing.T) (*model.Problem, []float64) {
	n := len(p.x)
	order := p.Perm(n)
	shuffled := func(v []float64) (w []float64) {
		for _, i := range order {
			w = append(w, v[i])
		}
		return w
	}
	m := mat.NewDense(n, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return p.m.At(order[i], order[j]) }, m)
	problem, x := standard(t, m, make([]float64, n)), shuffled(p.x)
	problem.M.MulVec(problem.Q, x)
	floats.SubTo(problem.Q, shuffled(p.s), problem.Q)
	problem.Lower, problem.Upper = shuffled(p.lower), shuffled(p.upper)
	return problem, x
}

func reduced(t *testing.T, p *model.Problem) *round {
	t.Helper()
	r := newRounds(p, workspace.New(budget.New(0)), p, true)[0]
	if err := r.Update(t.Context()); err != nil {
		t.Fatal(err)
	}
	return r
}

func requireSolution(t *testing.T, p *model.Problem, x []float64) {
	t.Helper()
	s := make([]float64, len(x))
	p.Slack(s, x)
	for i, xi := range x {
		if miss := p.Natural(i, xi, s[i]); !(math.Abs(miss) < 1e-9) {
			t.Fatalf("unknown %d of %d: x = %v in [%v, %v], and s = %v", i, len(x), xi, p.Lower[i], p.Upper[i], s[i])
		}
	}
}

// margin is by how much yᵀ(Mx + q) stays below 0 within the bounds, or −∞ if y has a wrong sign.
func margin(p *model.Problem, y []float64) float64 {
	const rounding = 1e-9
	g := make([]float64, len(y))
	p.M.MulVecTrans(g, y)
	most := floats.Dot(p.Q, y)
	for j, gj := range g {
		if y[j] > rounding && p.Upper[j] < inf || y[j] < -rounding && p.Lower[j] > -inf {
			return -inf
		} else if math.Abs(gj) > rounding {
			most += max(gj*p.Lower[j], gj*p.Upper[j])
		}
	}
	return -most
}

// checkRule holds a rule to its contract, on programs that it must shrink by the number
// of unknowns that plant returns.
func checkRule(t *testing.T, plant func(p *plan, block int) (removed int)) {
	for seed := range uint64(200) {
		p := newPlan(seed)
		removed := plant(p, int(seed%2))
		problem, x := p.problem(t)
		r := reduced(t, problem)
		if got := problem.N() - r.Problem.N(); got < removed || r.conflict.weight != 0 || r.Problem.Structure().RowSigns() == nil {
			t.Fatalf("seed %d: %d unknowns went, want %d; conflict %v", seed, got, removed, r.conflict)
		}
		part := slices.Clone(r.Restrict(x))
		requireSolution(t, &r.Problem, part)
		requireSolution(t, problem, r.Lift(part, Point))
		checkProofs(t, p.Rand, problem, r)
	}
}

// checkProofs lifts vectors with the signs of a proof. The margin of each, whether
// positive or not, must not shrink. Boxing the core keeps it finite.
func checkProofs(t *testing.T, random *rand.Rand, p *model.Problem, r *round) {
	t.Helper()
	for block := range int8(2) {
		sign, part := 1-2*block, &r.Problem
		y, whole := make([]float64, part.N()), *p
		for i, f := range r.fate {
			if k := r.position[i]; f.remains() && r.signs[i] == sign && p.M.At(i, i) == 0 {
				y[k] = min(max(random.NormFloat64(), recession(part.Lower[k])), recession(part.Upper[k]))
			}
		}
		box := *part
		box.Lower, box.Upper, whole.Lower, whole.Upper = slices.Clone(part.Lower), slices.Clone(part.Upper), slices.Clone(p.Lower), slices.Clone(p.Upper)
		for i, f := range r.fate {
			if k := r.position[i]; f.remains() && r.signs[i] != sign && part.Lower[k] == -inf && part.Upper[k] == inf && p.Lower[i] == -inf && p.Upper[i] == inf {
				box.Lower[k], box.Upper[k], whole.Lower[i], whole.Upper[i] = -1, 1, -1, 1
			}
		}
		if want, got := margin(&box, y), margin(&whole, r.Lift(y, Multiplier)); !(got >= want-1e-9) {
			t.Fatalf("a margin of %v lifts to one of %v", want, got)
		}
	}
}

func recession(bound float64) float64 {
	if isFinite(bound) {
		return 0
	}
	return bound
}

// plantPressed adds a row whose two unknowns are on the bounds that make its slack
// least, if side is 1, or most. The row's own unknown is given.
func plantPressed(p *plan, i int, side float64) {
	for range 2 {
		bound := p.sign()
		j := p.tie(p.addSided(1-p.block[i], bound, p.positive()))
		p.couple(i, j, side*bound*p.positive())
	}
}

func plantDominated(p *plan, block int) int {
	side := p.sign()
	plantPressed(p, p.addSided(block, side, p.positive()), side)
	return 1
}

func plantForcing(p *plan, block int) int {
	side := p.sign()
	i := p.addSided(block, side, 0)
	if p.IntN(2) == 0 {
		p.lower[i], p.upper[i] = -inf, inf
	}
	plantPressed(p, i, -side)
	return 3
}

func plantSingletons(p *plan, block int) int {
	j := p.tie(p.add(1-block, p.number(), 0, -inf, inf))
	for range 3 {
		i := p.addSided(block, p.sign(), float64(p.IntN(3)))
		if p.IntN(5) == 0 {
			p.lower[i], p.upper[i], p.s[i] = -inf, inf, 0
		}
		p.couple(i, j, p.number())
	}
	return 3
}

func plantDoubletons(p *plan, block int) int {
	tied := []int{p.tie(p.addSided(1-block, p.sign(), 0))}
	for k := range 4 {
		push := 0.0
		if k == 2 {
			push = float64(p.IntN(2))
		}
		i, j := p.add(block, p.number(), 0, -inf, inf), p.tie(p.addSided(1-block, p.sign(), push))
		p.m.Set(j, j, float64(p.IntN(2)*block))
		p.couple(i, j, p.number())
		p.couple(i, tied[p.IntN(len(tied))], p.number())
		tied = append(tied, j)
	}
	return 8
}

func plantDuplicate(p *plan, block int) int {
	side, c := p.sign(), p.number()
	j := p.tie(p.addSided(block, side, 0))
	i := p.addSided(block, side*math.Copysign(1, c), float64(p.IntN(2)))
	for k := range coreSize {
		p.couple(i, k, c*p.m.At(j, k))
	}
	return 1
}

func TestDominatedUnknownsGo(t *testing.T)          { checkRule(t, plantDominated) }
func TestForcingRowsFixTheirUnknowns(t *testing.T)  { checkRule(t, plantForcing) }
func TestSingletonsBecomeBounds(t *testing.T)       { checkRule(t, plantSingletons) }
func TestDoubletonsAreSubstituted(t *testing.T)     { checkRule(t, plantDoubletons) }
func TestDuplicatesAreJoinedOrImplied(t *testing.T) { checkRule(t, plantDuplicate) }

// In a sparse program with many ties, each rule feeds the others.
func TestRulesCompose(t *testing.T) {
	for seed := range uint64(2000) {
		p := newPlan(seed)
		for range 16 {
			i := p.addSided(p.IntN(2), p.sign(), float64(p.IntN(2)))
			if p.s[i] == 0 && p.IntN(2) == 0 {
				p.lower[i], p.upper[i] = -inf, inf
			} else if p.IntN(4) == 0 {
				p.lower[i], p.upper[i] = max(p.lower[i], p.x[i]-1), min(p.upper[i], p.x[i]+1)
			}
			for range 3 {
				if j := p.IntN(i); p.block[j] != p.block[i] {
					p.couple(i, j, p.sign()*float64(1+p.IntN(2)))
				}
			}
		}
		problem, x := p.problem(t)
		r := reduced(t, problem)
		if r.conflict.weight != 0 || r.forgave {
			t.Fatalf("seed %d: a feasible program has a conflict", seed)
		}
		// A weakly dominated unknown may have been moved, and then x is not the solution that remains.
		part, s := slices.Clone(r.Restrict(x)), make([]float64, r.Problem.N())
		r.Problem.Slack(s, part)
		for i, xi := range part {
			s[i] = r.Problem.Natural(i, xi, s[i])
		}
		if floats.Norm(s, 1) < 1e-12 {
			requireSolution(t, problem, r.Lift(part, Point))
		}
	}
}

func TestAConflictLiftsToAProof(t *testing.T) {
	for seed := range uint64(100) {
		p, block := newPlan(seed), int(seed%2)
		// One singleton holds an unknown above 2, a doubleton makes another its double, and one more holds that below 3.
		a, b := p.tie(p.add(block, 0, 0, -inf, inf)), p.tie(p.add(block, 0, 0, -inf, inf))
		p.couple(p.add(1-block, 0, -2, 0, inf), a, 1)
		p.couple(p.add(1-block, 0, 3, 0, inf), b, -1)
		equation := p.add(1-block, 0, 0, -inf, inf)
		p.couple(equation, a, 2)
		p.couple(equation, b, -1)
		problem, _ := p.problem(t)
		presolve := NewPresolve(problem, workspace.New(budget.New(0)), PresolveOptions{Bold: true, Reduce: true})
		if _, err := presolve.Update(t.Context()); err != nil || presolve.Conflict() == nil {
			t.Fatalf("seed %d: no conflict; %v", seed, err)
		}
		if got := margin(problem, presolve.Lift(presolve.Conflict(), Multiplier)); !(got > 0) {
			t.Fatalf("seed %d: the margin is %v", seed, got)
		}
	}
}

func TestANewQThatKeepsTheRulesAllocatesNothing(t *testing.T) {
	p := newPlan(1)
	plantDoubletons(p, 0)
	plantSingletons(p, 1)
	problem, _ := p.problem(t)
	r := reduced(t, problem)
	matrix := r.Problem.M
	allocations := testing.AllocsPerRun(5, func() {
		problem.Touch(model.NewVectors)
		if err := r.Update(t.Context()); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 0 || r.Problem.M != matrix {
		t.Errorf("%v allocations, and the matrix is new: %v", allocations, r.Problem.M != matrix)
	}
}

// The row asks for −x ≥ 1e-12, of an x that cannot be negative.
func TestOnlyBoldRulesForgiveASlightMiss(t *testing.T) {
	p := newPlan(1)
	p.couple(p.add(1, 0, -1e-12, 0, inf), p.tie(p.add(0, 0, 1, 0, inf)), -1)
	problem, _ := p.problem(t)
	for bold, removed := range map[bool]int{true: 2, false: 0} {
		presolve := NewPresolve(problem, workspace.New(budget.New(0)), PresolveOptions{Bold: bold, Reduce: true})
		left, err := presolve.Update(t.Context())
		if err != nil || left.N() != problem.N()-removed || presolve.MayMislead() != bold || presolve.Conflict() != nil {
			t.Errorf("bold %v: %d of %d unknowns are left, and they may mislead: %v; %v", bold, left.N(), problem.N(), presolve.MayMislead(), err)
		}
	}
}

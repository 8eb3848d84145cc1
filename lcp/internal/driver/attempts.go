package driver

import (
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/method/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/method/semismooth"
	"github.com/sparselcp/sparselcp/lcp/internal/method/tridiagonal"
	"github.com/sparselcp/sparselcp/linsys"
)

// attempt is one try at settling the problem. A zero field asks for nothing.
type attempt struct {
	name   string // for messages
	method Name   // for the statistics
	under  []Name // the settings of Method that try it
	tier   tier

	// When it applies.
	applies func(*job) bool
	// promising, if set, tells a prediction whether it is likely to succeed.
	promising func(*job) bool

	// What it needs, beside the workspace that build takes.
	form formKind
	// backends is the memory of its backend, in multiples of one for M.
	backends int64
	// linsys stands for the linear solver of a method that has its own.
	linsys linsys.Kind
	// light means that it takes so little that nothing need make room for it.
	light bool

	// How it runs.
	build      func(*host) method.Method
	start      origin
	iterations func(n int) int
	// kept means that its method serves all solves, and all rows of this name.
	kept bool
}

// tier is how late an attempt comes.
type tier int

const (
	quick tier = iota // enough for a correction, once there is a proof
	ordinary
	proving    // only if the ordinary attempts could run in the memory
	rescue     // only if they had all the memory that they wanted
	lastResort // slow to fail, and so not for a mere block of a problem
)

// origin says where a method starts.
type origin int

const (
	cold origin = iota
	fromStart
	fromBest
)

func (o origin) of(j *job) []float64 { return [...][]float64{nil, j.start, j.referee.Best.X}[o] }

var (
	auto      = []Name{Auto}
	newton    = []Name{Auto, Newton}
	interior  = []Name{Auto, Mehrotra}
	notDarvay = []Name{Auto, Mehrotra, Newton, Lemke}
)

// attempts is the whole policy. Auto goes from the cheapest, through the interior
// point and the proof of infeasibility, to the methods that ask nothing of M.
var attempts = []attempt{
	{name: "the nearest point to 0", method: Presolve, under: notDarvay, applies: isTrivial, light: true, build: newTrivial},

	{name: "tridiagonal elimination", method: Newton, under: newton, applies: isTridiagonal, linsys: linsys.LU, light: true,
		build: plain(tridiagonal.New), start: fromStart, kept: true},
	{name: "sweeps", method: Newton, under: newton, applies: relaxes, promising: sweepsWillDo, light: true,
		build: newSweeps, start: fromStart, kept: true},
	{name: "sweeps", method: Newton, under: newton, applies: all(relaxes, isScattered), promising: never, form: renumbered, light: true,
		build: newSweeps, start: fromStart, kept: true},
	{name: "multilevel newton", method: Newton, under: newton, applies: all(relaxes, isWarm), form: renumbered, linsys: linsys.Krylov,
		build: newMultilevel, start: fromStart, kept: true},
	{name: "multilevel newton", method: Newton, under: newton, applies: relaxes, form: renumbered, linsys: linsys.Krylov,
		build: newMultilevel, kept: true},
	{name: "slow sweeps", method: Newton, under: newton, applies: all(relaxes, lackedMemory), promising: never,
		build: newSlowSweeps, start: fromBest},
	{name: "active-set newton", method: Newton, under: newton, applies: gamblesOnActiveSet, backends: 1,
		build: plain(activeset.New), start: fromStart, kept: true},

	{name: "block by block", method: Presolve, under: notDarvay, tier: ordinary, applies: isTriangular, promising: never, build: newBlocks, start: fromStart},
	{name: "darvay", method: Darvay, under: []Name{Darvay}, tier: ordinary, backends: 1,
		build: newDarvay, start: fromStart, iterations: darvay.IterationLimit},
	{name: "lemke", method: Lemke, under: []Name{Lemke}, tier: ordinary, form: presolved, build: newLemke, start: fromStart},
	{name: "semismooth newton", method: Newton, under: []Name{Newton}, tier: ordinary, form: presolved, backends: 1,
		build: newSemismooth(semismooth.Options{}), start: fromStart},
	// Under Auto a start has had its chance, and an interior point does better without it.
	{name: "mehrotra", method: Mehrotra, under: []Name{Mehrotra}, tier: ordinary, applies: isWarm, form: presolved, backends: 1,
		build: newMehrotra(mehrotra.Options{}), start: fromStart, iterations: interiorIterations, kept: true},
	{name: "mehrotra", method: Mehrotra, under: interior, tier: ordinary, form: presolved, backends: 1,
		build: newMehrotra(mehrotra.Options{}), iterations: interiorIterations, kept: true},
	{name: "independent blocks in groups", method: Presolve, under: notDarvay, tier: ordinary, applies: all(lackedMemory, isSeparable), promising: never,
		build: newGroups, start: fromStart},

	// The search has twice the unknowns, and so up to four times the fill.
	{name: "a proof of infeasibility", method: Mehrotra, under: interior, tier: proving, applies: isProvable, form: presolved, backends: 4, build: newProofSearch},

	// No rescue is best on all kinds, and each is slow to fail, so all get a short
	// try before any gets a long one.
	{name: "independent blocks", method: Presolve, under: auto, tier: rescue, applies: isSeparable, build: newBlocks, start: fromStart},
	// The damping of the other methods can hide the solution of a nearly singular system.
	{name: "active-set newton", method: Newton, under: auto, tier: rescue, applies: all(not(relaxes), not(isWarm)), build: plain(activeset.New)},
	{name: "lemke", method: Lemke, under: auto, tier: rescue, applies: all(hasEntries, isNearlySolved), form: presolved, build: newLemkePolish, start: fromBest},
	{name: "lemke", method: Lemke, under: auto, tier: rescue, applies: hasEntries, form: presolved, build: newBriefLemke},
	{name: "mehrotra from further inside", method: Mehrotra, under: auto, tier: rescue, form: presolved,
		build: newMehrotra(deepStart), iterations: interiorIterations},
	{name: "semismooth newton", method: Newton, under: auto, tier: rescue, applies: hasPoint, form: presolved,
		build: newSemismooth(semismooth.Options{MaxRestarts: -1}), start: fromBest},
	{name: "semismooth newton", method: Newton, under: auto, tier: rescue, form: presolved, build: newSemismooth(semismooth.Options{}), start: fromStart},
	{name: "enumeration", method: Lemke, under: auto, tier: rescue, applies: hasEntries, form: presolved, build: newBriefEnumeration},

	{name: "darvay", method: Darvay, under: auto, tier: lastResort, applies: mayBeSufficient, build: newWideDarvay, iterations: interiorIterations},
	{name: "lemke", method: Lemke, under: auto, tier: lastResort, applies: hasEntries, form: presolved, build: newLemke, start: fromStart},
	{name: "enumeration", method: Lemke, under: auto, tier: lastResort, applies: hasEntries, form: presolved, build: newEnumeration},
	{name: "semismooth newton", method: Newton, under: auto, tier: lastResort, form: presolved,
		build: newSemismooth(semismooth.Options{MaxRestarts: manyRestarts, Seed: 1})},
}

package driver

import (
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/method/descent"
	"github.com/sparselcp/sparselcp/lcp/internal/method/homotopy"
	"github.com/sparselcp/sparselcp/lcp/internal/method/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/method/semismooth"
	"github.com/sparselcp/sparselcp/lcp/internal/method/small"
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
	// rival is the price that it must promise to beat, in order to go on.
	rival func(*job) float64
	// grace is the share of that price that it may spend before its rate means anything.
	grace float64
	// moreTurns are the shares of each round that a rescue gets beyond its own.
	moreTurns float64
	// kept means that its method serves all solves, and all rows of this name.
	kept bool
	// anyPattern means that it also serves a new size or pattern of M.
	anyPattern bool
}

// tier is how late an attempt comes.
type tier int

const (
	quick tier = iota // enough for a correction, once there is a proof
	ordinary
	proving // only if the ordinary attempts could run in the memory
	rescue  // only if they had all the memory that they wanted
	inTurns // the same, but slow to fail, so they take turns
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
	notDarvay = []Name{Auto, Mehrotra, Newton, Lemke, Descent, Sweeps}
)

// attempts is the whole policy. Auto goes from the cheapest, through the interior
// point and the proof of infeasibility, to the methods that ask nothing of M.
var attempts = []attempt{
	{name: "the nearest point to 0", method: Presolve, under: notDarvay, applies: isTrivial, light: true,
		build: newTrivial, kept: true, anyPattern: true},
	{name: "block pivoting", method: Newton, under: auto, applies: maySwapBlocks, linsys: linsys.Dense, light: true,
		build: plain(small.NewPivoting), start: fromStart, kept: true, anyPattern: true},
	{name: "lemke's tableau", method: Lemke, under: auto, applies: fitsTableau, light: true,
		build: plain(small.NewTableau), kept: true, anyPattern: true},

	{name: "tridiagonal elimination", method: Newton, under: newton, applies: isTridiagonal, linsys: linsys.LU, light: true,
		build: plain(tridiagonal.New), start: fromStart, kept: true},
	// Aggregates around a hub make the coarse matrices dense. Descent begins with sweeps, so it loses little where they would do.
	{name: "descent", method: Descent, under: auto, applies: all(relaxes, hasHubs, mayDescend), light: true,
		build: plain(descent.New), start: fromStart, rival: leastPrice, kept: true},
	{name: "sweeps", method: Newton, under: newton, applies: relaxes, promising: sweepsWillDo, light: true,
		build: newSweeps, start: fromStart, kept: true},
	{name: "sweeps", method: Newton, under: newton, applies: all(relaxes, isScattered), promising: never, form: renumbered, light: true,
		build: newSweeps, start: fromStart, kept: true},
	{name: "multilevel newton", method: Newton, under: newton, applies: all(relaxes, isWarm), form: renumbered, linsys: linsys.Krylov,
		build: newMultilevel, start: fromStart, kept: true},
	{name: "multilevel newton", method: Newton, under: newton, applies: relaxes, form: renumbered, linsys: linsys.Krylov,
		build: newMultilevel, rival: leastPrice, grace: 1.5, kept: true},
	{name: "slow sweeps", method: Newton, under: newton, applies: all(relaxes, lackedMemory), promising: never,
		build: newSlowSweeps, start: fromBest},
	{name: "a damped correction", method: Newton, under: auto, applies: correctsProgram, backends: 1, build: newNudge},
	{name: "active-set newton", method: Newton, under: newton, applies: gamblesOnActiveSet, backends: 1,
		build: plain(activeset.New), start: fromStart, kept: true},

	{name: "block by block", method: Presolve, under: notDarvay, tier: ordinary, applies: isTriangular, promising: never, build: newBlocks, start: fromStart},
	{name: "darvay", method: Darvay, under: []Name{Darvay}, tier: ordinary, backends: 1,
		build: newDarvay, start: fromStart, iterations: darvay.IterationLimit},
	{name: "lemke", method: Lemke, under: []Name{Lemke}, tier: ordinary, form: presolved, build: newLemke, start: fromStart},
	{name: "semismooth newton", method: Newton, under: []Name{Newton}, tier: ordinary, form: presolved, backends: 1,
		build: newSemismooth(semismooth.Options{}), start: fromStart},
	{name: "descent", method: Descent, under: []Name{Descent}, tier: ordinary, build: plain(descent.New), start: fromStart, kept: true},
	{name: "sweeps", method: Sweeps, under: []Name{Sweeps}, tier: ordinary, build: newPatientSweeps, start: fromStart, kept: true},
	// The cheap routes have a turn before M is ordered. One that was only too slow has
	// another, once the analysis has priced the factors.
	{name: "descent", method: Descent, under: auto, tier: ordinary, applies: all(mayDescend, not(wasOutrun(Descent)), not(all(isNarrowBand, wasOutrun(Newton)))), light: true,
		build: plain(descent.New), start: fromStart, rival: leastPrice},
	{name: "sweeps", method: Sweeps, under: auto, tier: ordinary, applies: mayIterate, light: true,
		build: newSlowSweeps, start: fromStart, rival: leastPrice},
	{name: "active-set newton on krylov solves", method: Newton, under: auto, tier: ordinary, applies: mayIterate, linsys: linsys.Krylov, light: true,
		build: plain(activeset.NewIterative), start: fromStart, rival: leastPrice, grace: 1},
	{name: "mehrotra on the best point's face", method: Mehrotra, under: auto, tier: ordinary, applies: all(wasOutrun(Descent), isNearlySolved, mayShrink), promising: never, form: presolved, backends: 1,
		build: newMehrotraOnFace, start: fromBest, iterations: interiorIterations},
	{name: "the analysis", under: auto, tier: ordinary, applies: wasOutrun(Descent, Sweeps, Newton), form: presolved, backends: 1, build: newPricing},
	{name: "descent", method: Descent, under: auto, tier: ordinary, applies: all(wasOutrun(Descent), descentMayWin), light: true,
		build: plain(descent.New), start: fromBest, rival: analysedPrice},
	{name: "multilevel newton", method: Newton, under: auto, tier: ordinary, applies: all(relaxes, wasOutrun(Newton), factorsAreVeryDear), form: renumbered, linsys: linsys.Krylov,
		build: newMultilevel, rival: analysedPrice, grace: 0.3, kept: true},
	{name: "active-set newton on krylov solves", method: Newton, under: auto, tier: ordinary, applies: all(mayIterate, wasOutrun(Newton), factorsAreDear), linsys: linsys.Krylov, light: true,
		build: plain(activeset.NewIterative), start: fromBest, rival: analysedPrice, grace: 0.3},
	{name: "sweeps", method: Sweeps, under: auto, tier: ordinary, applies: all(wasOutrun(Sweeps), factorsAreDear), light: true,
		build: newSlowSweeps, start: fromBest, rival: analysedPrice},
	{name: "mehrotra from the best point", method: Mehrotra, under: auto, tier: ordinary, applies: all(wasOutrun(Descent), isNearlySolved), promising: never, form: presolved, backends: 1,
		build: newMehrotra(warmStart), start: fromBest, iterations: interiorIterations},
	// The coarse problems place the front well even where the cycles are too weak to solve with.
	{name: "multilevel newton on factors", method: Newton, under: auto, tier: ordinary, applies: all(multigridFailed, not(lackedMemory)),
		promising: never, form: presolved, backends: 1, build: newMultilevelOnFactors},
	{name: "active-set newton from the best point", method: Newton, under: auto, tier: ordinary, applies: all(wasOutrun(Descent), factorsAreCheap, not(relaxes)),
		promising: never, form: presolved, backends: 1, build: plain(activeset.New), start: fromBest},
	// Under Auto a start has had its chance, and an interior point does better without it.
	{name: "mehrotra", method: Mehrotra, under: []Name{Mehrotra}, tier: ordinary, applies: isWarm, form: presolved, backends: 1,
		build: newMehrotra(mehrotra.Options{}), start: fromStart, iterations: interiorIterations, kept: true},
	{name: "mehrotra from well inside", method: Mehrotra, under: auto, tier: ordinary, applies: wasOutrun(Descent), form: presolved, backends: 1,
		build: newMehrotra(illConditionedStart), iterations: interiorIterations, kept: true},
	{name: "mehrotra", method: Mehrotra, under: interior, tier: ordinary, applies: not(wasOutrun(Descent)), form: presolved, backends: 1,
		build: newMehrotra(mehrotra.Options{}), iterations: interiorIterations, kept: true},
	{name: "independent blocks in groups", method: Presolve, under: notDarvay, tier: ordinary, applies: all(lackedMemory, isSeparable), promising: never,
		build: newGroups, start: fromStart},

	// The search has twice the unknowns, and so up to four times the fill.
	{name: "a proof of infeasibility", method: Mehrotra, under: interior, tier: proving, applies: all(isProvable, isProofUrgent), form: presolved, backends: 4,
		build: newProofSearch},

	{name: "independent blocks", method: Presolve, under: auto, tier: rescue, applies: isSeparable, build: newBlocks, start: fromStart},
	// The damping of the other methods can hide the solution of a nearly singular system.
	{name: "active-set newton", method: Newton, under: auto, tier: rescue, applies: all(not(relaxes), not(isWarm)), backends: 1, build: plain(activeset.New)},

	// No rescue is best on all kinds.
	{name: "descent", method: Descent, under: auto, tier: inTurns, applies: wasOutrun(Descent), build: plain(descent.New), start: fromBest},
	{name: "lemke from the best point", method: Lemke, under: auto, tier: inTurns, applies: all(hasEntries, isNearlySolved), form: presolved,
		build: newLemkePolish, start: fromBest},
	{name: "semismooth newton", method: Newton, under: auto, tier: inTurns, form: presolved, backends: 1,
		build: newSemismooth(semismooth.Options{MaxRestarts: manyRestarts}), start: fromStart},
	{name: "lemke", method: Lemke, under: auto, tier: inTurns, applies: hasEntries, form: presolved, build: newLemke, start: fromStart},
	{name: "homotopy", method: Mehrotra, under: auto, tier: inTurns, form: presolved, backends: 1, build: plain(homotopy.New), moreTurns: 3},
	{name: "a proof of infeasibility", method: Mehrotra, under: auto, tier: inTurns, applies: all(isProvable, not(isProofUrgent)), form: presolved,
		build: newProofSearch},
	{name: "mehrotra from further inside", method: Mehrotra, under: auto, tier: inTurns, form: presolved, backends: 1,
		build: newMehrotra(deepStart), iterations: interiorIterations},
	{name: "semismooth newton from the best point", method: Newton, under: auto, tier: inTurns, applies: hasPoint, form: presolved, backends: 1,
		build: newSemismooth(semismooth.Options{MaxRestarts: -1}), start: fromBest},
	{name: "enumeration", method: Lemke, under: auto, tier: inTurns, applies: hasEntries, form: presolved, build: newEnumeration},
	{name: "darvay", method: Darvay, under: auto, tier: inTurns, applies: mayBeSufficient, backends: 1, build: newWideDarvay, iterations: interiorIterations},
}

package driver

import "github.com/sparselcp/sparselcp/lcp/internal/method/mehrotra"

// The constants of the policy, each with what it trades off.
const (
	// Multigrid costs about as much as sweepsPerEntry sweeps for each entry of a mean
	// row, between these bounds. A larger allowance delays it where it is needed.
	sweepsPerEntry, leastSweeps, mostSweeps = 25, 100, 250
	// slowSweeps are enough for a mesh some thousands of cells across. More would
	// delay the advice to raise the memory limit.
	slowSweeps = 20_000
	// patientSweeps are made whatever their rate if the user has named them. On an
	// indefinite matrix the error can rise for long before it falls.
	patientSweeps = 5000
	// nearlySolved is the error below which the best point shows enough of the
	// active set to save pivots. From a worse one, a cold start does better.
	nearlySolved = 1e-2
	// Below cheap times their least price, factors are worth a gamble on active-set
	// steps. It halves the time on a definite matrix, and wastes a few on a singular one.
	cheap = 2
	// Factors that cost veryDear times their least price are worth any second turn,
	// even of multigrid, which has to begin again.
	veryDear = 20
	// pivotWork bounds pivots times unknowns in a brief try to a few seconds. More
	// lets a long path end, and delays the other rescues.
	pivotWork = 3e8
	// manyRestarts are the other starts that one rescue may take before the next's turn.
	manyRestarts = 30
	// A group of independent blocks has up to mostGrouped unknowns, and at most one
	// in leastGroups of all. A larger one repays its set-up better, and needs more memory.
	mostGrouped, leastGroups = 4096, 8
	// A block with over nearlyAll of the unknowns would only fail as the whole did.
	nearlyAll = 0.9
	// A round of refinement shrinks the error by roundGain, so that refinementRounds
	// use up the digits of two words. A greater gain takes fewer rounds, which stall more often.
	roundGain, refinementRounds = 1e-6, 6
	// worthRefining is the equilibrated error below which a stalled method has probably
	// met rounding. Above it the active set is more likely wrong, and refining is wasted.
	worthRefining = 1e-6
)

// deepStart is where even a very large solution is nearby, with more damping.
// It takes about twice the iterations.
var deepStart = mehrotra.Options{Depth: 100, Proximity: 1e-11, Patience: 30}

// warmStart steps well inside from a good point. Nearer to it, a few unknowns on
// the wrong bound make the first steps short.
var warmStart = mehrotra.Options{Depth: 30}

// illConditionedStart is for a matrix on which descent is slow. Its solution is then far larger
// than the first estimate, and the usual depth takes a third more steps.
var illConditionedStart = mehrotra.Options{Depth: 3}

// An interior-point run that is getting anywhere ends long before this.
func interiorIterations(int) int { return 500 }

// briefPivots is several times what a path that ends well usually takes.
func briefPivots(n int) int { return 1 + min(2000+20*n, pivotWork/n) }

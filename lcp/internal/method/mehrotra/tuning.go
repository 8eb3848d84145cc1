package mehrotra

// The constants of the method, each with what it trades off. Sizes are in the
// units of the equilibrated problem, whose data are up to 1.
const (
	// A start that is already a solution must still be off the boundary, and an
	// estimate is trusted less than a guess.
	leastErrorOfGuess, leastErrorOfEstimate = 1e-6, 1e-2
	// weakSpring holds free unknowns in the estimate. A stiffer one leaves equations
	// unmet, and a weaker one lets nearly dependent ones blow the estimate up.
	weakSpring = 1e-6
	// startSpread is how far above the least a first product may be. More follows the
	// slack better, and is further from the central path.
	startSpread = 100

	// A run creeps after creepingSteps steps below shortStep. It starts again, outgrown
	// times deeper, if x has outgrown the depth, up to deepest. An eager restart throws
	// good work away, and a late one crawls.
	creepingSteps, shortStep, outgrown, deepest = 3, 0.1, 100, 1e5
	// Below blockedStep even a run that is growing fast is not left to itself.
	blockedStep = 0.01

	// A step stops short of the boundary by between these shares. Less converges
	// faster at the end, and more blocks fewer of the next steps.
	leastMargin, mostMargin = 1e-4, 3e-3
	// A short step leaves up to shortMargin more. Each would otherwise press one more
	// product against the floor, until even a centring step is blocked.
	shortMargin = 0.2
	// leastProduct is the share of the mean that no product may fall below. A step
	// is cut by backOff until none does, at most backOffs times.
	leastProduct, backOff, backOffs = 1e-3, 0.9, 30
	// mostLag is how far the residual of a quadratic program may fall behind μ before
	// the blocks share one step length. Separate ones are longer, but add to the residual.
	mostLag = 10
	// growth is the factor by which x must grow in a step to be running toward a
	// large solution, which separate lengths reach in a third of the steps.
	growth = 1.2

	// A corrector of Gondzio's aims at a step stretch times as long, and extra more, with
	// products within spread of the goal. It is not worth a solve beyond longEnough, nor
	// after one that lengthened the step by less than leastGain.
	stretch, extra, spread, longEnough, leastGain = 1.5, 0.1, 10, 0.9, 1.01
	// There are fewCorrectors, and one more for each flopsPerCorrector that a factorisation
	// takes for an entry, which is the time of about two solves.
	fewCorrectors, manyCorrectors, flopsPerCorrector = 2, 6, 100

	// A direct solve may leave residualShare of the residual, or add gapShare to the
	// complementarity gap. More saves refinement, and lets μ fall while the residual
	// cannot, which ends in a stall.
	residualShare, gapShare = 1e-2, 0.1
	// The relative errors asked of a solve lie between these. Krylov solves begin finer,
	// since they stop at the tolerance where factors mostly overshoot it.
	coarsest, coarsestKrylov, finest = 1e-2, 1e-3, 1e-12
	// unnoticed is the share of a multiplier by which it may absorb a residual. More
	// upsets the centring.
	unnoticed = 0.1
	// mostTilt bounds the ratio of the blocks' sizes, which is void if one tends to 0.
	mostTilt = 1e8

	// Points are offered from an error of offerFrom tolerances. A check costs a fifth of
	// an iteration, so one is left out for each factor quickestGain that the last missed by.
	offerFrom, quickestGain, mostSkipped = 1e3, 1e3, 2
	// Below a relative gap of spentGap, it is rounding that makes a point just miss. The run
	// goes on for mostSpentSteps, in which luck may pass it, and then leaves it to refinement.
	spentGap, mostSpentSteps = 1e-14, 2
	// The finish is tried below a residual of nearEnough and a relative gap of nearGap,
	// once the indicators leave at most unclearShare of the bounds in doubt. A miss costs an
	// iteration, and a hit saves several.
	nearEnough, nearGap, unclearShare = 1e-2, 0.1, 0.01
	// retryAfter is the factor by which μ must fall after a finish that missed.
	retryAfter = 1e-2
	// clearly is how much faster a gap must shrink than its multiplier, or the
	// reverse, to show which of the two is going to 0.
	clearly = 3
	// shrinking is the factor below which both are. They halve at a degenerate solution.
	shrinking = 0.7

	// After a step of shrinkStep, with μ down to shrinkAfter of the first, an unknown may be left out. Its multiplier
	// over its gap must be clearRatio times the usual, and have changed by under steady of itself.
	// Bolder choices shrink sooner, and must more often be undone, which costs an analysis.
	shrinkStep, shrinkAfter, clearRatio, steady = 0.8, 1e-2, 30, 0.25
	// From a guess, one is left out if its slack is over firmly times the usual of those at a bound.
	firmly = 0.1
	// A run shrinks at most mostShrinks times, the next once μ has fallen by shrinkAgainAfter.
	mostShrinks, shrinkAgainAfter = 2, 0.1
	// When one must come back, so do those whose slack is below fallen of what it was. A shrunk
	// run has little patience, since the whole run is waiting, but many tries: each goes on
	// from the last, and giving up loses them all.
	fallen, shrinkTries, shrunkPatience = 0.9, 6, 5

	// An iterate is shown as a ray from the size runaway, or from blockedSize after blockedSteps
	// short steps. Lower ones waste attempts at a proof on feasible problems, and higher ones delay proofs.
	runaway, blockedSize, blockedSteps = 1e6, 1e2, 2
	// Growth by sizeMark counts as progress, toward a large solution or a proof, up to
	// largestSize, beside which the data are lost in rounding.
	sizeMark, largestSize = 4, 1e12
)

package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

// Options are the flags that say how a problem is solved. A zero field means
// the default. They can be compared with == and survive a trip through JSON.
type Options struct {
	Method        lcp.Method    `json:"method,omitzero"`
	Linsys        linsys.Kind   `json:"linsys,omitzero"`
	Tolerance     float64       `json:"tol,omitzero"`
	MaxIterations int           `json:"max_iter,omitzero"`
	TimeLimit     time.Duration `json:"time_limit,omitzero"`
	// MemoryLimit bounds the resident bytes of the whole process.
	MemoryLimit int64   `json:"memory_limit,omitzero"`
	Threads     int     `json:"threads,omitzero"`
	NoPresolve  bool    `json:"no_presolve,omitzero"`
	KappaMax    float64 `json:"kappa_max,omitzero"`

	// Lower and Upper name files that take the place of the problem's own
	// bounds, and Start one that holds the first x.
	Lower string `json:"lower,omitzero"`
	Upper string `json:"upper,omitzero"`
	Start string `json:"start,omitzero"`

	Darvay DarvayOptions `json:"darvay,omitzero"`
}

// DarvayOptions are the flags that only the method of that name takes.
type DarvayOptions struct {
	Rho         float64 `json:"rho,omitzero"`
	Sigma       float64 `json:"sigma,omitzero"`
	Epsilon     float64 `json:"epsilon,omitzero"`
	Gamma       float64 `json:"gamma,omitzero"`
	Beta        int     `json:"beta,omitzero"`
	BetaMax     int     `json:"beta_max,omitzero"`
	NoSafeguard bool    `json:"no_safeguard,omitzero"`
	StartSlack  string  `json:"start_slack,omitzero"`
}

// Register declares every option as a flag. Each value is checked as it is
// parsed; [Options.Validate] then checks them together.
func (o *Options) Register(flags *pflag.FlagSet) {
	o.RegisterPlan(flags)
	o.RegisterBounds(flags)
	o.RegisterTolerance(flags)
	flags.Var(countFlag(&o.MaxIterations), "max-iter", "stop after `N` iterations (default: to suit the method)")
	flags.Var(durationFlag(&o.TimeLimit), "time-limit", "stop after this `TIME`, reading included, such as 90s or 2h")
	flags.Var(PathFlag(&o.Start), "start", "start from the x in `FILE`")
	flags.Var(numberFlag(&o.KappaMax, math.Inf(1)), "kappa-max",
		fmt.Sprintf("a local κ above this `NUMBER` is a witness against M (default %g)", lcp.DefaultKappaMax))

	d := &o.Darvay
	flags.Var(numberFlag(&d.Rho, 1), "rho", "darvay: the `SHARE` of each step that is taken (default 0.95)")
	flags.Var(numberFlag(&d.Sigma, 1), "sigma", "darvay: the corrector aims at this `SHARE` of μ (default 0.1)")
	flags.Var(numberFlag(&d.Gamma, 1), "gamma", "darvay: products stay above this `SHARE` of their mean (default 0.9)")
	flags.Var(numberFlag(&d.Epsilon, math.Inf(1)), "epsilon", "darvay: the `NUMBER` ε in the published stop test (default 1e-5)")
	flags.Var(countFlag(&d.Beta), "beta", "darvay: the line search tries `N` points (default 100)")
	flags.Var(countFlag(&d.BetaMax), "beta-max", "darvay: a failed search doubles them while under `N` (default 1000)")
	flags.Var(PathFlag(&d.StartSlack), "start-slack", "darvay: start from the s in `FILE`")
	addSwitch(flags, &d.NoSafeguard, "safeguard", "darvay: recentre when the line search fails")
}

// RegisterPlan declares the flags on which the choice of method and backend rests.
func (o *Options) RegisterPlan(flags *pflag.FlagSet) {
	addChoice(flags, &o.Method, "method", "the algorithm",
		lcp.Auto, lcp.Mehrotra, lcp.Darvay, lcp.Newton, lcp.Lemke, lcp.Descent, lcp.Sweeps)
	addChoice(flags, &o.Linsys, "linsys", "the linear solver",
		linsys.Auto, linsys.Direct, linsys.LDL, linsys.LU, linsys.Krylov, linsys.Dense)
	o.RegisterMemory(flags)
	flags.Var(countFlag(&o.Threads), "threads", "compute on `N` threads (default: the usable cores)")
	addSwitch(flags, &o.NoPresolve, "presolve", "simplify the problem first")
}

// RegisterMemory declares --memory-limit.
func (o *Options) RegisterMemory(flags *pflag.FlagSet) {
	flags.Var(sizeFlag(&o.MemoryLimit), "memory-limit",
		"hold at most `SIZE` in memory, such as 512MiB (default: from the cgroup, Slurm, ulimit or the machine)")
}

// RegisterBounds declares --lower and --upper.
func (o *Options) RegisterBounds(flags *pflag.FlagSet) {
	flags.Var(PathFlag(&o.Lower), "lower", "read the lower bounds from `FILE` (default: lower.mtx, or 0)")
	flags.Var(PathFlag(&o.Upper), "upper", "read the upper bounds from `FILE` (default: upper.mtx, or none)")
}

// RegisterTolerance declares --tol.
func (o *Options) RegisterTolerance(flags *pflag.FlagSet) {
	flags.Var(numberFlag(&o.Tolerance, 1), "tol",
		fmt.Sprintf("a residual up to this `NUMBER` counts as solved (default %g)", lcp.DefaultTolerance))
}

// Validate refuses flags that would have no effect together.
func (o Options) Validate() error {
	if o.Method != lcp.Darvay && o.Darvay != (DarvayOptions{}) {
		return errors.New("--rho, --sigma, --gamma, --epsilon, --beta, --beta-max, --safeguard " +
			"and --start-slack need --method darvay")
	}
	return nil
}

// Files returns the paths that o names.
func (o Options) Files() []string {
	return slices.DeleteFunc([]string{o.Lower, o.Upper, o.Start, o.Darvay.StartSlack}, func(path string) bool { return path == "" })
}

// Resolved returns o with the machine's threads and memory where o names none.
func (o Options) Resolved() Options {
	if o.Threads == 0 {
		o.Threads = machine.Cores()
	}
	if o.MemoryLimit == 0 {
		o.MemoryLimit = machine.MemoryLimit()
	}
	return o
}

// Settings returns the library's form of o, less the starting point, which is
// still in a file, and the limits on time and memory, part of which reading uses.
func (o Options) Settings() lcp.Settings {
	d := o.Darvay
	return lcp.Settings{
		Method:        o.Method,
		Linsys:        o.Linsys,
		Tolerance:     o.Tolerance,
		MaxIterations: o.MaxIterations,
		Threads:       o.Threads,
		NoPresolve:    o.NoPresolve,
		KappaMax:      o.KappaMax,
		Darvay: lcp.DarvaySettings{
			Rho: d.Rho, Sigma: d.Sigma, Epsilon: d.Epsilon, Gamma: d.Gamma,
			Beta: d.Beta, BetaMax: d.BetaMax, NoSafeguard: d.NoSafeguard,
		},
	}
}

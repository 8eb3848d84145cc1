package lcpfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

// ReportFile is the name of the [Report] in an answer directory.
const ReportFile = "result.json"

const (
	// schema changes only when a field changes its meaning, not when one is added.
	schema = 1
	// maxReportBytes is far more than any report, and keeps a stray file out of memory.
	maxReportBytes = 1 << 20
)

// Report is the content of result.json: all of an [lcp.Result] but its vectors.
type Report struct {
	// Schema is the version of the format, now 1.
	Schema int `json:"schema"`
	// Status is the outcome, and Message says it in words.
	Status  lcp.Status `json:"status"`
	Message string     `json:"message"`
	// N and NNZ are the order of M and its stored entries.
	N   int `json:"n"`
	NNZ int `json:"nnz"`
	// Column, counted from 1, is the one that this answers of a q that has
	// Columns of them. Both are 0 if it has only one.
	Column  int `json:"column,omitzero"`
	Columns int `json:"columns,omitzero"`
	// Residual is that of x.mtx plus any correction.mtx, and Tolerance the most
	// that counted as solved.
	Residual  Number `json:"residual"`
	Tolerance Number `json:"tolerance"`
	// FarkasRadius is the size below which farkas.mtx rules out solutions, or 0 if
	// none is stated. JSON has no infinity, so an exact proof has [math.MaxFloat64].
	FarkasRadius float64 `json:"farkas_radius,omitzero"`
	// Iterations adds up all methods tried.
	Iterations int `json:"iterations"`
	// EpsilonIterations, if not 0, is when the stop test of Darvay and Füstös first held.
	EpsilonIterations int `json:"epsilon_iterations,omitzero"`
	// Method and Linsys name what produced the answer.
	Method lcp.Method  `json:"method"`
	Linsys linsys.Kind `json:"linsys"`
	// Kappa is the largest local κ seen, and KappaMax the bound that was in force.
	Kappa    Number `json:"kappa"`
	KappaMax Number `json:"kappa_max"`
	// Witness is the claim that witness.mtx proves, if there is one.
	Witness lcp.Status `json:"witness,omitzero"`
	// Factorizations counts them, and FactorNNZ is the size of the largest.
	Factorizations int   `json:"factorizations"`
	FactorNNZ      int64 `json:"factor_nnz"`
	// Seconds is where the wall time went.
	Seconds Seconds `json:"seconds"`
	// PeakMemoryBytes is the most memory in use at once.
	PeakMemoryBytes int64 `json:"peak_memory_bytes"`
	// NeededMemoryBytes, if not 0, is a limit that would have let the solve go on.
	NeededMemoryBytes int64 `json:"needed_memory_bytes,omitzero"`
	// Search, if several solutions were asked for, says which this is.
	Search *Search `json:"search,omitzero"`
	// Blame, unless the problem is solved, names the rows at fault.
	Blame *Blame `json:"blame,omitzero"`
}

// Seconds divides the wall time into Read, Solve and Write. Analyze and Factor
// are parts of Solve.
type Seconds struct {
	Read    float64 `json:"read"`
	Solve   float64 `json:"solve"`
	Analyze float64 `json:"analyze"`
	Factor  float64 `json:"factor"`
	Write   float64 `json:"write"`
}

// Number is a float64 that JSON holds as null if it is not finite. Null is read
// back as NaN.
type Number float64

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Number(math.NaN()) // null leaves it so
	return json.Unmarshal(text, (*float64)(n))
}

// NewReport describes a result that was found at the given tolerance, where 0
// means [lcp.DefaultTolerance]. The memory figures are the solver's own; a
// caller that knows those of the process, or the time spent reading, sets them.
func NewReport(result *lcp.Result, tolerance float64) *Report {
	stats := result.Stats
	return &Report{
		Schema: schema, Status: result.Status, Message: result.Message,
		N: stats.N, NNZ: stats.NNZ,
		Residual: Number(result.Residual), Tolerance: Number(cmp.Or(tolerance, lcp.DefaultTolerance)),
		FarkasRadius: min(result.FarkasRadius, math.MaxFloat64),
		Iterations:   stats.Iterations, EpsilonIterations: stats.EpsilonIterations,
		Method: stats.Method, Linsys: stats.Linsys,
		Kappa: Number(result.Kappa), KappaMax: Number(result.KappaMax), Witness: result.WitnessClaim,
		Factorizations: stats.Factorizations, FactorNNZ: stats.FactorEntries,
		Seconds:         Seconds{Solve: stats.SolveTime.Seconds(), Analyze: stats.AnalyzeTime.Seconds(), Factor: stats.FactorTime.Seconds()},
		PeakMemoryBytes: stats.PeakBytes, NeededMemoryBytes: stats.NeededBytes,
	}
}

// Encode writes r as result.json has it.
func (r *Report) Encode(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// ReadReport reads the report of the answer in dir. If there is none, the
// error wraps [io/fs.ErrNotExist]. Unknown fields are passed over, and a newer
// schema is refused.
func ReadReport(dir string) (*Report, error) {
	path := filepath.Join(dir, ReportFile)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, maxReportBytes))
	if err != nil {
		return nil, err
	}
	nan := Number(math.NaN())
	report := &Report{Residual: nan, Tolerance: nan, Kappa: nan, KappaMax: nan}
	// The schema is read on its own, since a newer one may give fields other types.
	var version struct{ Schema int }
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	err = cmp.Or(json.Unmarshal(text, &version), json.Unmarshal(text, report))
	const again = "solve the problem again"
	switch {
	case version.Schema > schema:
		cause := fmt.Sprintf("the answer has schema %d, and this release reads up to schema %d", version.Schema, schema)
		return nil, &mtx.Error{File: path, Cause: cause, Mend: "use a newer sparselcp"}
	case err != nil:
		return nil, &mtx.Error{File: path, Cause: "the report is damaged: " + err.Error(), Mend: again}
	case report.Schema < 1 || report.Status == "":
		return nil, &mtx.Error{File: path, Cause: `the report lacks "schema" or "status"`, Mend: again}
	}
	return report, nil
}

package lcpfile

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
)

func vectorsOf(result *lcp.Result) []namedVector {
	return []namedVector{
		{"x.mtx", &result.X}, {"correction.mtx", &result.Correction}, {"s.mtx", &result.S},
		{"farkas.mtx", &result.Farkas}, {"witness.mtx", &result.Witness},
	}
}

// AnswerFiles returns the names of all the files that an answer can have, its
// report first. Writing an answer replaces or removes each of them.
func AnswerFiles() []string {
	names := []string{ReportFile}
	for _, v := range vectorsOf(&lcp.Result{}) {
		names = append(names, v.name)
	}
	return names
}

// WriteAnswer writes the vectors that result has, and then report, to dir, which
// it creates if need be. It sets report.Seconds.Write. A nil report stands for
// NewReport(result, 0).
//
// An earlier answer in dir gives way only once every file of the new one is
// written, so a full disk leaves it as it was. Whenever the process is killed,
// dir holds a whole answer or no result.json. Two writers must not use one
// directory at once.
//
// It does not wait for the disk, which would cost more than a small solve.
func WriteAnswer(dir string, result *lcp.Result, report *Report) error {
	return writeAnswer(&drafts{dir: dir}, result, report)
}

// WriteAnswerDurably is [WriteAnswer] with promises that also outlast a power
// cut: the vectors reach the disk before result.json, and that before it returns.
func WriteAnswerDurably(dir string, result *lcp.Result, report *Report) error {
	return writeAnswer(&drafts{dir: dir, sync: (*os.File).Sync}, result, report)
}

func writeAnswer(d *drafts, result *lcp.Result, report *Report) error {
	start := time.Now()
	if report == nil {
		report = NewReport(result, 0)
	}
	if err := cmp.Or(os.MkdirAll(d.dir, 0o777), remove(d.dir, nil)); err != nil {
		return err
	}
	defer d.discard()
	if err := writeVectors(d.dir, vectorsOf(result), d.add); err != nil {
		return err
	}
	report.Seconds.Write = time.Since(start).Seconds()
	if err := d.add(filepath.Join(d.dir, ReportFile), report.Encode); err != nil {
		return err
	}
	return d.publish(AnswerFiles())
}

// RemoveAnswer deletes the files of the answer in dir, its report first. Other
// files, and dir itself, are left alone. It is no error if there is no answer.
func RemoveAnswer(dir string) error { return remove(dir, AnswerFiles()) }

// ReadAnswer reads the answer in dir. A vector that has no file is nil. Nothing
// that the answer claims is checked: that is for [lcp.Verify]. The options may
// be nil, and are used as by [Read].
func ReadAnswer(ctx context.Context, dir string, options *mtx.Options) (*lcp.Result, error) {
	report, err := ReadReport(dir)
	if err != nil {
		return nil, err
	}
	result, r := report.result(), newReader(ctx, options)
	for _, v := range vectorsOf(result) {
		*v.values, err = readWith(r, mtx.ReadVector, filepath.Join(dir, v.name), 0, true)
		if err == nil {
			err = r.memory.Reserve(budget.Floats(1, len(*v.values)))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return result, nil
}

// result is the inverse of NewReport.
func (r *Report) result() *lcp.Result {
	duration := func(seconds float64) time.Duration { return time.Duration(seconds*float64(time.Second) + 0.5) }
	result := &lcp.Result{
		Status: r.Status, Message: r.Message, Residual: float64(r.Residual), FarkasRadius: r.FarkasRadius,
		WitnessClaim: r.Witness, Kappa: float64(r.Kappa), KappaMax: float64(r.KappaMax),
		Stats: lcp.Stats{
			N: r.N, NNZ: r.NNZ, Method: r.Method, Linsys: r.Linsys,
			Iterations: r.Iterations, EpsilonIterations: r.EpsilonIterations,
			Factorizations: r.Factorizations, FactorEntries: r.FactorNNZ,
			SolveTime: duration(r.Seconds.Solve), AnalyzeTime: duration(r.Seconds.Analyze), FactorTime: duration(r.Seconds.Factor),
			PeakBytes: r.PeakMemoryBytes, NeededBytes: r.NeededMemoryBytes,
		},
	}
	if r.FarkasRadius == math.MaxFloat64 {
		result.FarkasRadius = math.Inf(1)
	}
	if r.Witness == "" && (r.Status == lcp.NotP0 || r.Status == lcp.NotSufficient || r.Status == lcp.KappaExceeded) {
		result.WitnessClaim = r.Status
	}
	return result
}

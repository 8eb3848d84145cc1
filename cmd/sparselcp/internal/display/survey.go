package display

import (
	"fmt"
	"io"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/survey"
	"github.com/sparselcp/sparselcp/lcp"
)

// Survey prints what inspect found in the file or directory at path.
func Survey(w io.Writer, path string, s *survey.Survey) error {
	var page page
	page.line(Clean(path) + ": " + Shape(s))
	page.field("entries", signs(s.Signs), tally(share{s.Infinite, "infinite"}))
	if s.Structure == nil {
		return page.print(w)
	}
	page.field("diagonal", signs(s.Diagonal))
	page.field("empty", tally(share{s.EmptyRows, "of the rows"}, share{s.EmptyCols, "of the columns"}))
	page.field("symmetry", string(s.Symmetry))
	page.field("blocks", blocks(s.Structure))
	if s.Magnitudes.Max > 0 {
		page.field("scaling", "magnitudes "+span(s.Magnitudes),
			"largest of a row "+span(s.RowScales)+", of a column "+span(s.ColScales))
	}
	if p := s.Problem; p != nil {
		page.field("q", columnsOfQ(p)+signs(p.Q))
		page.field("bounds", tally(share{p.LowerOnly, "below only"}, share{p.UpperOnly, "above only"},
			share{p.Boxed, "on both sides"}, share{p.Fixed, "fixed"}, share{p.Free, "free"}))
	}
	page.line("class of M, as far as it is proved")
	page.table(classTable(s.Class))
	if s.Problem == nil {
		page.line("first plan of a solve, for q < 0 and x ≥ 0")
	} else {
		page.line("first plan of a solve")
	}
	page.field("method", string(s.Method))
	page.field("linsys", backend(s.Plan))
	page.field("memory", memory(s.Plan))
	return page.print(w)
}

// Shape gives the size of what was surveyed in a few words.
func Shape(s *survey.Survey) string {
	kind := "matrix"
	if s.Structure == nil && (s.Rows == 1 || s.Cols == 1) {
		kind = "vector"
	}
	return fmt.Sprintf("%s × %s %s, %s",
		humanize.Comma(int64(s.Rows)), humanize.Comma(int64(s.Cols)), kind, count(s.NNZ, "entry"))
}

// share is a number of things, and what they have in common.
type share struct {
	number int
	trait  string
}

// tally lists the shares that are not empty.
func tally(shares ...share) string {
	var parts []string
	for _, s := range shares {
		if s.number > 0 {
			parts = append(parts, humanize.Comma(int64(s.number))+" "+s.trait)
		}
	}
	return strings.Join(parts, ", ")
}

func signs(s survey.Signs) string {
	return tally(share{s.Positive, "positive"}, share{s.Negative, "negative"}, share{s.Zero, "zero"})
}

func span(s survey.Span) string {
	least, most := fmt.Sprintf("%.3g", s.Min), fmt.Sprintf("%.3g", s.Max)
	if least == most {
		return least
	}
	return least + " to " + most
}

func blocks(s *survey.Structure) string {
	switch {
	case s.Blocks == 1:
		return "1: irreducible"
	case s.LargestBlock == 1:
		return humanize.Comma(int64(s.Blocks)) + ": triangular, in some order of the unknowns"
	}
	return fmt.Sprintf("%s in block-triangular form; the largest has %s",
		humanize.Comma(int64(s.Blocks)), count(s.LargestBlock, "unknown"))
}

func columnsOfQ(p *survey.Problem) string {
	if p.Columns == 1 {
		return ""
	}
	return count(p.Columns, "column") + "; the first has "
}

func classTable(c *survey.Class) [][]string {
	row := func(name string, f survey.Finding) []string { return []string{name, string(f.Verdict), f.Reason} }
	rows := [][]string{
		row("monotone", c.Monotone), row("sufficient", c.Sufficient),
		row("P-matrix", c.PMatrix), row("P0-matrix", c.P0),
		row("M-matrix", c.MMatrix), row("Z-matrix", c.ZMatrix),
		row("diagonally dominant", c.DiagonallyDominant),
	}
	if c.Witness != "" {
		rows = append(rows, []string{"witness", "found", "it proves that " + Claim(c.Witness, lcp.DefaultKappaMax)})
	}
	return rows
}

func backend(p *survey.Plan) string {
	if p.FactorNNZ == 0 {
		return string(p.Linsys)
	}
	return fmt.Sprintf("%s, with %s entries in the factors", p.Linsys, humanize.Comma(p.FactorNNZ))
}

func memory(p *survey.Plan) string {
	if p.Fits {
		return fmt.Sprintf("about %s at the peak; the limit is %s", size(p.PredictedBytes), size(p.LimitBytes))
	}
	return fmt.Sprintf("does not fit in %s: it needs --memory-limit %s or more", size(p.LimitBytes), job.FormatLimit(p.PredictedBytes))
}

package chart

import (
	"image/color"
	"math"
	"slices"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sparselcp/sparselcp/lcp"
)

const (
	// mostSamples is about twice the pixels across a panel. More would only
	// swell the file.
	mostSamples = 1000
	// mostDots is the longest run whose iterations are marked one by one.
	mostDots = 60
)

// History keeps an evenly spaced sample of the iterations of a solve, in
// bounded memory. The zero value is empty.
type History struct {
	samples []lcp.Iteration
	last    lcp.Iteration
	halved  int // times that the sample was thinned
}

// Add records the next iteration.
func (h *History) Add(it lcp.Iteration) {
	if it.Method != h.last.Method || !h.skips(it) {
		h.samples = append(h.samples, it)
	}
	h.last = it
	if len(h.samples) > mostSamples {
		h.halved++
		var previous lcp.Method
		h.samples = slices.DeleteFunc(h.samples, func(it lcp.Iteration) bool {
			continues := it.Method == previous
			previous = it.Method
			return continues && h.skips(it)
		})
	}
}

func (h *History) skips(it lcp.Iteration) bool { return it.Number%(1<<h.halved) != 0 }

// points returns the sample, which always holds the last iteration and the
// first of each method.
func (h *History) points() []lcp.Iteration {
	if count := len(h.samples); count > 0 && h.samples[count-1].Number != h.last.Number {
		return append(h.samples[:count:count], h.last)
	}
	return h.samples
}

// quantity is what one panel shows.
type quantity struct {
	label string
	of    func(lcp.Iteration) float64
}

var panels = [2][2]quantity{{
	{"residual", func(it lcp.Iteration) float64 { return it.Residual }},
	{"complementarity μ", func(it lcp.Iteration) float64 { return it.Mu }},
}, {
	{"step length", func(it lcp.Iteration) float64 { return it.Step }},
	{"largest local κ", func(it lcp.Iteration) float64 { return it.Kappa }},
}}

var methodColours = map[lcp.Method]color.RGBA{
	lcp.Mehrotra: blue, lcp.Newton: vermilion, lcp.Darvay: green, lcp.Lemke: purple,
	lcp.Descent: orange, lcp.Sweeps: skyBlue,
}

// Convergence writes to path the residual, μ, step length and κ by iteration.
func Convergence(path string, caption Caption, h *History) error {
	const width, height = 8 * vg.Inch, 5 * vg.Inch
	points := h.points()
	plots := make([][]*plot.Plot, len(panels))
	for i, row := range panels {
		for _, q := range row {
			plots[i] = append(plots[i], panel(q, points))
		}
	}
	addLegend(plots[0][0], points)
	return save(path, width, height, caption, func(page draw.Canvas) {
		tiles := draw.Tiles{Rows: len(panels), Cols: len(panels[0]), PadX: 2 * margin, PadY: margin, PadTop: margin / 2}
		for i, row := range plot.Align(plots, tiles, page) {
			for j, tile := range row {
				plots[i][j].Draw(tile)
			}
		}
	})
}

// panel plots one quantity. It takes logarithms itself, because the library's
// logarithmic axis panics at 0 and overflows at the κ that some matrices reach.
func panel(q quantity, points []lcp.Iteration) *plot.Plot {
	p := newPlot("iteration", q.label)
	p.X.Tick.Marker, p.Y.Tick.Marker = wholeTicks(humanize.Comma), wholeTicks(powerOfTen)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	p.Add(grid)

	curves := trace(q, points)
	for _, c := range curves {
		p.Add(c.line())
		if len(points) <= mostDots || len(c.points) == 1 {
			p.Add(c.dots())
		}
	}
	p.X.Min, p.X.Max = 0, 1
	remark := note("no iterations")
	if len(points) > 0 {
		p.X.Max, remark = float64(points[len(points)-1].Number), "no value above 0"
	}
	if len(curves) == 0 {
		p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0, 1, plot.ConstantTicks(nil)
		p.Add(remark)
	}
	p.Y.Max = math.Ceil(p.Y.Max)
	p.Y.Min = min(math.Floor(p.Y.Min), p.Y.Max-1)
	return p
}

// curve is an unbroken run of one method.
type curve struct {
	method lcp.Method
	points plotter.XYs
}

// trace returns the logarithm of q, broken wherever it has none.
func trace(q quantity, points []lcp.Iteration) []curve {
	var curves []curve
	open := false
	for _, it := range points {
		y := math.Log10(q.of(it))
		if math.IsNaN(y) || math.IsInf(y, 0) {
			open = false
			continue
		}
		if !open || curves[len(curves)-1].method != it.Method {
			curves, open = append(curves, curve{method: it.Method}), true
		}
		c := &curves[len(curves)-1]
		c.points = append(c.points, plotter.XY{X: float64(it.Number), Y: y})
	}
	return curves
}

func (c curve) colour() color.Color {
	if colour, ok := methodColours[c.method]; ok {
		return colour
	}
	return color.Black
}

func (c curve) line() *plotter.Line {
	return &plotter.Line{XYs: c.points, LineStyle: draw.LineStyle{Color: c.colour(), Width: 1.5}}
}

func (c curve) dots() *plotter.Scatter {
	return &plotter.Scatter{XYs: c.points, GlyphStyle: draw.GlyphStyle{Color: c.colour(), Radius: 2, Shape: draw.CircleGlyph{}}}
}

// addLegend names the methods, in the corner that a falling curve leaves free.
func addLegend(p *plot.Plot, points []lcp.Iteration) {
	p.Legend.Left, p.Legend.XOffs = true, margin
	var named []lcp.Method
	for _, it := range points {
		if !slices.Contains(named, it.Method) {
			named = append(named, it.Method)
			p.Legend.Add(string(it.Method), curve{method: it.Method}.line())
		}
	}
}

// note is a remark in the middle of an empty panel.
type note string

// Plot implements plot.Plotter.
func (n note) Plot(c draw.Canvas, _ *plot.Plot) {
	c.FillText(centred(labelSize), c.Center(), string(n))
}

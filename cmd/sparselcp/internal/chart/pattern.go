package chart

import (
	"image"
	"image/color"
	"math"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// mostCells is the side of the grid into which entries are counted. A cell
	// is then about two pixels across, so that a lone entry can be seen.
	mostCells = 300
	// leastPixels is the side to which a grid is enlarged, lest viewers blur it.
	leastPixels = 600
	// faintest is the ink of the emptiest cell that is not empty.
	faintest = 0.35
)

// cell counts the entries of a block of the matrix by sign.
type cell struct{ positive, negative int32 }

// raster is a matrix reduced to a grid of cells, stored by rows.
type raster struct {
	rows, cols int
	cells      []cell
}

// Pattern writes to path where m has nonzero entries, and their signs.
func Pattern(path string, caption Caption, m *sparsemat.Matrix) error {
	const width, height = 6.5 * vg.Inch, 6.75 * vg.Inch
	p := newPlot("column   (blue: positive, orange: negative, grey: both; darker: more entries)", "row")
	p.X.Padding, p.Y.Padding = margin/5, margin/5
	p.X.Tick.Marker, p.Y.Tick.Marker = wholeTicks(humanize.Comma), wholeTicks(negated)
	if m.Rows == 0 || m.Cols == 0 {
		p.X.Tick.Marker, p.Y.Tick.Marker = plot.ConstantTicks(nil), plot.ConstantTicks(nil)
		p.Add(note("no entries"))
	} else {
		// Entry (i, j), counted from 1 as in the file, is centred on (j, −i).
		p.Add(plotter.NewImage(bin(m).image(), 0.5, -float64(m.Rows)-0.5, float64(m.Cols)+0.5, -0.5))
	}
	return save(path, width, height, caption, func(page draw.Canvas) { p.Draw(page) })
}

// bin counts the entries of m, which has at least one row and one column.
func bin(m *sparsemat.Matrix) raster {
	r := raster{rows: min(m.Rows, mostCells), cols: min(m.Cols, mostCells)}
	r.cells = make([]cell, r.rows*r.cols)
	for i := range m.Rows {
		cells := r.cells[rescale(i, m.Rows, r.rows)*r.cols:]
		index, value := m.Row(i)
		for k, j := range index {
			c := &cells[rescale(int(j), m.Cols, r.cols)]
			if value[k] > 0 {
				c.positive++
			} else if value[k] < 0 {
				c.negative++
			}
		}
	}
	return r
}

// rescale maps an index below from to one below to.
func rescale(index, from, to int) int { return int(int64(index) * int64(to) / int64(from)) }

func (r raster) image() image.Image {
	var fullest int32
	for _, c := range r.cells {
		fullest = max(fullest, c.positive+c.negative)
	}
	across, down := (leastPixels+r.cols-1)/r.cols, (leastPixels+r.rows-1)/r.rows
	picture := image.NewRGBA(image.Rect(0, 0, r.cols*across, r.rows*down))
	for k, c := range r.cells {
		colour := c.colour(fullest)
		for pixel := range across * down {
			picture.SetRGBA(k%r.cols*across+pixel%across, k/r.cols*down+pixel/across, colour)
		}
	}
	return picture
}

// colour mixes the two signs by their shares. The ink follows the logarithm of
// the count, since a diagonal can be thousands of times fuller than the rest.
func (c cell) colour(fullest int32) color.RGBA {
	paper := color.RGBA{R: 248, G: 248, B: 248, A: 255}
	count := float64(c.positive + c.negative)
	if count == 0 {
		return paper
	}
	ink := faintest + (1-faintest)*math.Log1p(count)/math.Log1p(float64(fullest))
	return mix(paper, mix(blue, vermilion, float64(c.negative)/count), ink)
}

// mix returns the colour that lies the given share of the way from a to b.
func mix(a, b color.RGBA, share float64) color.RGBA {
	between := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + share*(float64(b)-float64(a)))) }
	return color.RGBA{R: between(a.R, b.R), G: between(a.G, b.G), B: between(a.B, b.B), A: 255}
}

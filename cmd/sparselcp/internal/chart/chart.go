// Package chart draws the course of a solve and the pattern of a matrix.
package chart

import (
	"bytes"
	"errors"
	"image/color"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Bytes bounds the memory that drawing a picture takes, fonts included.
const Bytes = 12 << 20

// Sizes, in points.
const (
	titleSize vg.Length = 13
	labelSize vg.Length = 11
	tickSize  vg.Length = 9
	margin    vg.Length = 10
)

// The colours of Okabe and Ito, which colour-blind readers can tell apart.
var (
	blue      = color.RGBA{R: 0, G: 114, B: 178, A: 255}
	vermilion = color.RGBA{R: 213, G: 94, B: 0, A: 255}
	green     = color.RGBA{R: 0, G: 158, B: 115, A: 255}
	purple    = color.RGBA{R: 204, G: 121, B: 167, A: 255}
	orange    = color.RGBA{R: 230, G: 159, B: 0, A: 255}
	skyBlue   = color.RGBA{R: 86, G: 180, B: 233, A: 255}
)

// Caption heads a picture. Its lines must be free of control codes.
type Caption struct {
	Title, Subtitle string
}

// CheckName refuses a file name that does not say which format to write.
func CheckName(path string) error {
	if !hasExtension(path, ".svg") && !hasExtension(path, ".png") {
		return errors.New("the name of a picture must end in .svg or .png")
	}
	return nil
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

// save writes a picture with the caption above what paint draws.
func save(path string, width, height vg.Length, caption Caption, paint func(draw.Canvas)) error {
	var canvas vg.CanvasWriterTo
	if hasExtension(path, ".png") {
		canvas = vgimg.PngCanvas{Canvas: vgimg.New(width, height)}
		caption = Caption{drawable(caption.Title), drawable(caption.Subtitle)}
	} else {
		canvas = vgsvg.New(width, height)
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())

	page = draw.Crop(page, margin, -margin, margin, -margin)
	page = writeLine(page, caption.Title, titleSize)
	page = writeLine(page, caption.Subtitle, labelSize)
	paint(page)

	var picture bytes.Buffer
	if _, err := canvas.WriteTo(&picture); err != nil {
		return err
	}
	data := picture.Bytes()
	if hasExtension(path, ".svg") {
		// The viewer may lack our font. Arial and Helvetica have the same widths.
		const family = `style="font-family:Liberation Sans`
		data = bytes.ReplaceAll(data, []byte(family), []byte(family+",Arial,Helvetica,sans-serif"))
	}
	return os.WriteFile(path, data, 0o666)
}

// drawable spells out, as in \u65e5, the characters that our font lacks. An SVG
// needs none of this, since its viewer has other fonts.
func drawable(line string) string {
	face := plot.DefaultTextHandler.Cache().Lookup(sans(titleSize), titleSize).Face
	var spelled strings.Builder
	for _, r := range line {
		if glyph, err := face.GlyphIndex(nil, r); err == nil && glyph != 0 {
			spelled.WriteRune(r)
		} else {
			spelled.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return spelled.String()
}

// writeLine centres a line at the top of page, and returns the space below it.
// A line that is too long loses its start, since a path says most at its end.
func writeLine(page draw.Canvas, line string, size vg.Length) draw.Canvas {
	style := centred(size)
	style.YAlign = text.YTop
	for rest := []rune(line); style.Width(line) > page.Size().X; rest = rest[1:] {
		line = "…" + string(rest)
	}
	page.FillText(style, vg.Point{X: page.Center().X, Y: page.Max.Y}, line)
	return draw.Crop(page, 0, 0, 0, -size-margin/2)
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func centred(size vg.Length) text.Style {
	return text.Style{
		Color: color.Black, Font: sans(size), Handler: plot.DefaultTextHandler,
		XAlign: text.XCenter, YAlign: text.YCenter,
	}
}

// newPlot returns empty axes with the given labels.
func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	p.Legend.TextStyle.Font = sans(tickSize)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = sans(labelSize)
		axis.Tick.Label.Font = sans(tickSize)
		axis.Tick.Length = margin / 3
	}
	return p
}

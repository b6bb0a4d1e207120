package experiment

import (
	"fmt"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// styles follow Result.Methods. Shapes tell the lines apart without colour.
var styles = []draw.GlyphStyle{
	{Color: color.RGBA{R: 213, G: 94, A: 255}, Shape: draw.CrossGlyph{}},
	{Color: color.RGBA{R: 204, G: 121, B: 167, A: 255}, Shape: draw.SquareGlyph{}},
	{Color: color.RGBA{R: 230, G: 159, A: 255}, Shape: draw.TriangleGlyph{}},
	{Color: color.RGBA{G: 158, B: 115, A: 255}, Shape: draw.PlusGlyph{}},
	{Color: color.RGBA{G: 90, B: 178, A: 255}, Shape: draw.CircleGlyph{}},
}

var paperStyle = draw.GlyphStyle{Color: color.Black, Shape: draw.RingGlyph{}, Radius: 6}

var panels = []struct {
	title string
	count func(Score) int
	// top is the least height of the axis.
	top float64
}{
	{"Verdicts: the paper's measure", func(s Score) int { return s.Verdicts }, 1},
	{"Matched: the right stay and visit", func(s Score) int { return s.Matched }, 1},
	{"False: an order that did not happen", func(s Score) int { return s.False }, 0.02},
	{"Fresh: locked before the person was back", func(s Score) int { return s.Fresh }, 1},
	{"Locked after the person was back", func(s Score) int { return s.InOffice }, 1},
}

// WritePlot draws a sweep that has run, as a PNG.
func (s *Sweep) WritePlot(out io.Writer) error {
	image := vgimg.NewWith(vgimg.UseWH(30*vg.Centimeter, 17*vg.Centimeter), vgimg.UseDPI(96))
	const pad = 4 * vg.Millimeter
	tiles := draw.Tiles{Rows: 2, Cols: 3, PadX: pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i := range panels {
		s.panel(i).Draw(tiles.At(draw.New(image), i%3, i/3))
	}
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding, legend.XOffs, legend.YOffs = true, true, pad/2, 3*pad, -2*pad
	for m, method := range (Result{}).Methods() {
		line, marks := series(m, nil)
		legend.Add(method.Name, line, marks)
	}
	if s.paper != nil {
		legend.Add("stated in the paper's text", &plotter.Scatter{GlyphStyle: paperStyle})
	}
	legend.Add(s.Fixed)
	legend.Draw(tiles.At(draw.New(image), 2, 1))
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(out)
	return err
}

func series(method int, points plotter.XYs) (*plotter.Line, *plotter.Scatter) {
	style := styles[method]
	style.Radius = 3
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: style.Color, Width: 1}}, &plotter.Scatter{XYs: points, GlyphStyle: style}
}

func (s *Sweep) panel(index int) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = panels[index].title, s.Axis, "per departure"
	p.Y.Min, p.Y.Max, p.X.Scale = 0, panels[index].top, plot.LogScale{}
	var ticks plot.ConstantTicks
	gap := math.Pow(s.Seconds[len(s.Seconds)-1]/s.Seconds[0], 0.12) // Any closer, and labels would touch.
	for _, x := range s.Seconds {
		if len(ticks) == 0 || x >= gap*ticks[len(ticks)-1].Value {
			ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprint(x)})
		}
	}
	p.X.Tick.Marker = ticks
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: color.Gray{Y: 220}, Width: 0.5}})
	for m := range styles {
		var points plotter.XYs
		for i, r := range s.Results {
			points = append(points, plotter.XY{X: s.Seconds[i], Y: float64(panels[index].count(r.Methods()[m].Score)) / float64(max(r.Departures, 1))})
		}
		p.Add(series(m, points))
	}
	if s.paper != nil && index == 0 {
		p.Add(&plotter.Scatter{XYs: s.paper, GlyphStyle: paperStyle})
	}
	return p
}

package experiment

import (
	"fmt"
	"image/color"
	"io"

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

var panels = []struct {
	title string
	count func(Score) int
}{
	{"Verdicts (the paper's measure)", func(s Score) int { return s.Verdicts }},
	{"Matched: the right stay and visit", func(s Score) int { return s.Matched }},
	{"False: an order that did not happen", func(s Score) int { return s.False }},
	{"Fresh: locked before the person was back", func(s Score) int { return s.Fresh }},
}

// WritePlot draws a sweep that has run, as a PNG.
func (s *Sweep) WritePlot(out io.Writer) error {
	plots := [][]*plot.Plot{make([]*plot.Plot, 2), make([]*plot.Plot, 2)}
	for i := range panels {
		var err error
		if plots[i/2][i%2], err = s.panel(i); err != nil {
			return err
		}
	}
	image := vgimg.NewWith(vgimg.UseWH(27*vg.Centimeter, 18*vg.Centimeter), vgimg.UseDPI(96))
	const pad = 5 * vg.Millimeter
	tiles := draw.Tiles{Rows: 2, Cols: 2, PadX: pad, PadY: pad, PadTop: pad / 2, PadBottom: pad / 2, PadLeft: pad / 2, PadRight: pad}
	for row, canvases := range plot.Align(plots, tiles, draw.New(image)) {
		for column, canvas := range canvases {
			plots[row][column].Draw(canvas)
		}
	}
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(out)
	return err
}

func (s *Sweep) panel(index int) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = panels[index].title, s.Axis+"; "+s.Fixed, "per departure"
	p.Y.Min, p.Y.Max, p.X.Scale, p.Legend.Top, p.Legend.Left, p.Legend.XOffs = 0, 1.02, plot.LogScale{}, true, true, 2*vg.Millimeter
	var ticks plot.ConstantTicks
	for _, x := range s.Seconds {
		if len(ticks) == 0 || x >= 1.45*ticks[len(ticks)-1].Value*float64(len(s.Seconds))/8 {
			ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprint(x)})
		}
	}
	p.X.Tick.Marker = ticks
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: color.Gray{Y: 220}, Width: 0.5}})
	// The panel of false verdicts has the most room for the legend.
	legend := func(name string, marks ...plot.Thumbnailer) {
		if index == 2 {
			p.Legend.Add(name, marks...)
		}
	}
	for m, style := range styles {
		var points plotter.XYs
		for i, r := range s.Results {
			points = append(points, plotter.XY{X: s.Seconds[i], Y: float64(panels[index].count(r.Methods()[m].Score)) / float64(max(r.Departures, 1))})
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		style.Radius = 3
		line.Color, marks.GlyphStyle = style.Color, style
		p.Add(line, marks)
		legend(Result{}.Methods()[m].Name, line, marks)
	}
	stated := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: color.Black, Shape: draw.RingGlyph{}, Radius: 6}}
	for _, point := range s.paper {
		stated.XYs = append(stated.XYs, plotter.XY{X: point[0], Y: point[1]})
	}
	if s.paper != nil {
		legend("stated in the paper (first panel)", stated)
	}
	if s.paper != nil && index == 0 {
		p.Add(stated)
	}
	return p, nil
}

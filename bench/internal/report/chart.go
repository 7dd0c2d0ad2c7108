package report

import (
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Each series differs in both colour and mark.
var seriesStyles = []draw.GlyphStyle{
	{Color: color.RGBA{0, 114, 178, 255}, Shape: draw.CircleGlyph{}},
	{Color: color.RGBA{213, 94, 0, 255}, Shape: draw.BoxGlyph{}},
	{Color: color.RGBA{0, 158, 115, 255}, Shape: draw.PyramidGlyph{}},
	{Color: color.RGBA{204, 121, 167, 255}, Shape: draw.RingGlyph{}},
	{Color: color.RGBA{110, 110, 110, 255}, Shape: draw.SquareGlyph{}},
	{Color: color.RGBA{230, 159, 0, 255}, Shape: draw.TriangleGlyph{}},
}

// points returns a column against the first, as logarithms to the bases 2 and 10.
func (t *Table) points(key string) (Column, plotter.XYs) {
	j := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Key == key })
	var points plotter.XYs
	for _, row := range t.rows {
		if y, ok := row[j].(float64); ok && y > 0 {
			if t.Columns[j].Kind == Bytes {
				y /= 1 << 20
			}
			points = append(points, plotter.XY{X: math.Log2(row[0].(float64)), Y: math.Log10(y)})
		}
	}
	return t.Columns[j], points
}

func (t *Table) hasChart() bool {
	return slices.ContainsFunc(t.Plot, func(key string) bool {
		_, points := t.points(key)
		return len(points) > 0
	})
}

func (t *Table) writeChart(w io.Writer) error {
	p := plot.New()
	p.Title.Text = t.Title
	p.X.Label.Text = t.Columns[0].Title
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs, p.Legend.Padding = true, true, vg.Points(8), vg.Points(3)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Add(grid)

	var kind Kind
	for i, key := range t.Plot {
		column, points := t.points(key)
		if len(points) == 0 {
			continue
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		marks.GlyphStyle = seriesStyles[i%len(seriesStyles)]
		marks.Radius, line.Width, line.Color = vg.Points(3), vg.Points(1.5), marks.Color
		p.Add(line, marks)
		p.Legend.Add(column.Title, line, marks)
		kind = column.Kind
	}
	// Whole decades, with room above for the legend.
	p.Y.Min, p.Y.Max = math.Floor(p.Y.Min), math.Ceil(p.Y.Max+0.3)
	p.X.Tick.Marker = wholeTicks(func(power float64) string { return Grid.Format(math.Exp2(power)) })
	p.Y.Tick.Marker = wholeTicks(func(power float64) string {
		if kind == Bytes {
			return kind.Format(math.Pow(10, power) * (1 << 20))
		}
		return kind.Format(math.Pow(10, power))
	})
	picture := vgimg.New(20*vg.Centimeter, 12*vg.Centimeter)
	const margin = 3 * vg.Millimeter
	p.Draw(draw.Crop(draw.New(picture), margin, -margin, margin, -margin))
	_, err := vgimg.PngCanvas{Canvas: picture}.WriteTo(w)
	return err
}

func wholeTicks(label func(float64) string) plot.TickerFunc {
	return func(low, high float64) []plot.Tick {
		var ticks []plot.Tick
		for v := math.Ceil(low); v <= high; v++ {
			ticks = append(ticks, plot.Tick{Value: v, Label: label(v)})
		}
		return ticks
	}
}

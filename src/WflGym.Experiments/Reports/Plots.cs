using System.Globalization;
using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;

namespace WflGym.Experiments.Reports;

/// <summary>A line with a band around it.</summary>
internal sealed record Curve(string Name, IReadOnlyList<(double Episode, Estimate Level)> Points);

/// <summary>The look that all plots share.</summary>
internal static partial class Plots
{
    public const int Width = 570,
        Height = 360;

    private const int LongestLabel = 72,
        MostPoints = 100;

    // Okabe and Ito's palette, which stays distinct under colour blindness. The baseline comes first, in grey.
    private static readonly OxyColor[] Palette =
    [
        .. new[] { "#404040", "#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#56B4E9" }.Select(OxyColor.Parse),
    ];
    private static readonly LineStyle[] Dashes = [LineStyle.Solid, LineStyle.Dash, LineStyle.Dot, LineStyle.DashDot];

    public static OxyColor ColourOf(int index) => Palette[index % Palette.Length];

    /// <summary>Single episodes are too noisy to show a trend, so a point is a mean of up to five, or of more in a long run.</summary>
    public static int EpisodesPerPoint(int episodes) =>
        Math.Max(Math.Clamp(episodes / 20, 1, 5), (episodes + MostPoints - 1) / MostPoints);

    public static PlotModel Frame(string horizontal, string vertical)
    {
        var model = new PlotModel
        {
            Culture = CultureInfo.InvariantCulture,
            Background = OxyColors.White,
            DefaultFont = "Helvetica, Arial, sans-serif",
            PlotAreaBorderColor = OxyColors.Gray,
            Padding = new OxyThickness(8, 8, 16, 8),
        };
        model.Axes.Add(AxisAt(AxisPosition.Bottom, horizontal));
        model.Axes.Add(AxisAt(AxisPosition.Left, vertical));
        model.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.TopLeft,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendMargin = 0,
                LegendItemSpacing = 6,
                LegendSymbolLength = 12,
            }
        );
        return model;
    }

    public static string Curves(IReadOnlyList<Curve> curves, Metric metric)
    {
        var model = Frame("episode", metric.Label);
        (model.Axes[0].Minimum, model.Axes[0].MinimumMajorStep, model.Axes[0].MinimumMinorStep) = (0, 1, 1);
        (model.Axes[1].MinimumPadding, model.Axes[1].MaximumPadding) = (0.04, 0.04);
        if (metric == Metric.Success)
        {
            (model.Axes[1].Minimum, model.Axes[1].Maximum) = (-0.03, 1.03);
        }

        // Past one turn of the palette, bands would hide each other.
        foreach (var (index, curve) in curves.Index().Where(_ => curves.Count <= Palette.Length))
        {
            var band = new AreaSeries { Fill = OxyColor.FromAColor(30, ColourOf(index)), StrokeThickness = 0 };
            var bounded = curve.Points.Where(point => double.IsFinite(point.Level.Low + point.Level.High)).ToList();
            band.Points.AddRange(bounded.Select(point => new DataPoint(point.Episode, point.Level.Low)));
            band.Points2.AddRange(bounded.Select(point => new DataPoint(point.Episode, point.Level.High)));
            model.Series.Add(band);
        }

        foreach (var (index, curve) in curves.Index())
        {
            model.Series.Add(
                Line(
                    curves.Count > 1 ? curve.Name : null,
                    index,
                    curve.Points.Select(point => new DataPoint(point.Episode, point.Level.Value))
                )
            );
        }

        int legendLines =
            curves.Count > 1
                ? Math.Min(curves.Count, curves.Sum(curve => Math.Min(curve.Name.Length, LongestLabel) + 8) / 45)
                : 0;
        return ToSvg(model, Width, Height + (15 * Math.Max(0, legendLines - 1)));
    }

    public static LineSeries Line(string? name, int index, IEnumerable<DataPoint> points)
    {
        var line = new LineSeries
        {
            // XML has no way to write a control character.
            Title = name is null
                ? null
                : string.Concat(
                    name.EnumerateRunes()
                        .Take(LongestLabel)
                        .Select(letter => System.Text.Rune.IsControl(letter) ? " " : letter.ToString())
                ),
            Color = ColourOf(index),
            LineStyle = Dashes[index / Palette.Length % Dashes.Length],
            StrokeThickness = 1.6,
            MarkerFill = ColourOf(index),
        };
        line.Points.AddRange(points);
        line.MarkerType = line.Points.Count == 1 ? MarkerType.Circle : MarkerType.None;
        return line;
    }

    /// <summary>An SVG document with its points rounded to a tenth of a pixel, which halves its size.</summary>
    public static string ToSvg(PlotModel model, int width, int height)
    {
        var exporter = new SvgExporter
        {
            Width = width,
            Height = height,
            IsDocument = false,
            TextMeasurer = new GenerousMeasurer(),
        };
        return PointList()
                .Replace(exporter.ExportToString(model), points => ExtraDigits().Replace(points.Value, ""))
                .TrimStart('\uFEFF') + "\n";
    }

    private static LinearAxis AxisAt(AxisPosition position, string title) =>
        new()
        {
            Position = position,
            Title = title,
            AxisTitleDistance = 10,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.Parse("#E8EBEF"),
            MinorTickSize = 0,
            TicklineColor = OxyColors.Gray,
            IntervalLength = position == AxisPosition.Left ? 40 : 60,
        };

    [GeneratedRegex("points=\"[-0-9., ]*\"")]
    private static partial Regex PointList();

    [GeneratedRegex(@"(?<=\.\d)\d+")]
    private static partial Regex ExtraDigits();
}

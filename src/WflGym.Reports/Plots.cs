using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

internal sealed record CurvePoint(double Episode, Estimate Level);

/// <summary>A line with a band around it.</summary>
internal sealed record Curve(string Name, IReadOnlyList<CurvePoint> Points);

/// <summary>The look that all plots share.</summary>
internal static partial class Plots
{
    public const int Width = 570;
    public const int Height = 360;

    // Places in the palette. Web/report.css has the same colours in the same order.
    public const int Blue = 1;
    public const int Green = 2;
    public const int Red = 3;
    public const int Purple = 4;
    public const int Amber = 5;

    private const int LongestLabel = 72;
    private const int MostPoints = 100;

    // Okabe and Ito's palette, which stays distinct under colour blindness. The baseline comes first, in grey.
    private static readonly string[] Palette =
    [
        "#404040",
        "#0072B2",
        "#009E73",
        "#D55E00",
        "#CC79A7",
        "#E69F00",
        "#56B4E9",
    ];

    private static readonly LineStyle[] Dashes = [LineStyle.Solid, LineStyle.Dash, LineStyle.Dot, LineStyle.DashDot];

    public static OxyColor ColourOf(int index) => OxyColor.Parse(Palette[index % Palette.Length]);

    /// <summary>Single episodes are too noisy, so a point is a mean of up to five, or of more in a long run.</summary>
    public static int EpisodesPerPoint(int episodes)
    {
        int toSmooth = Math.Clamp(episodes / 20, 1, 5);
        int toFit = (episodes + MostPoints - 1) / MostPoints;
        return Math.Max(toSmooth, toFit);
    }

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

    public static string Curves(
        IReadOnlyList<Curve> curves,
        Metric metric,
        int firstColour = 0,
        string axis = "episode"
    )
    {
        var model = Frame(axis, metric.Label);
        var episodes = model.Axes[0];
        episodes.Minimum = 0;
        episodes.MinimumMajorStep = 1;
        episodes.MinimumMinorStep = 1;
        var levels = model.Axes[1];
        levels.MinimumPadding = 0.04;
        levels.MaximumPadding = 0.04;
        if (metric == Metric.Success)
        {
            levels.Minimum = -0.03;
            levels.Maximum = 1.03;
        }

        // Past one turn of the palette, bands would hide each other.
        if (curves.Count <= Palette.Length)
        {
            foreach (var (index, curve) in curves.Index())
            {
                model.Series.Add(Band(curve, firstColour + index));
            }
        }

        foreach (var (index, curve) in curves.Index())
        {
            var points = curve.Points.Select(point => new DataPoint(point.Episode, point.Level.Value));
            model.Series.Add(Line(curves.Count > 1 ? curve.Name : null, firstColour + index, points));
        }

        return ToSvg(model, Width, Height + ExtraLegendHeight(curves));
    }

    public static LineSeries Line(string? name, int index, IEnumerable<DataPoint> points)
    {
        var line = new LineSeries
        {
            Title = name is null ? null : LabelOf(name),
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
        string exact = exporter.ExportToString(model).TrimStart('\uFEFF');
        return PointList().Replace(exact, points => ExtraDigits().Replace(points.Value, "")) + "\n";
    }

    private static AreaSeries Band(Curve curve, int index)
    {
        var band = new AreaSeries { Fill = OxyColor.FromAColor(30, ColourOf(index)), StrokeThickness = 0 };
        foreach (var point in curve.Points.Where(point => double.IsFinite(point.Level.Low + point.Level.High)))
        {
            band.Points.Add(new DataPoint(point.Episode, point.Level.Low));
            band.Points2.Add(new DataPoint(point.Episode, point.Level.High));
        }

        return band;
    }

    // XML has no way to write a control character.
    private static string LabelOf(string name)
    {
        var letters = name.EnumerateRunes().Take(LongestLabel);
        return string.Concat(letters.Select(letter => Rune.IsControl(letter) ? " " : letter.ToString()));
    }

    private static int ExtraLegendHeight(IReadOnlyList<Curve> curves)
    {
        const int SymbolLetters = 8;
        const int LettersPerLine = 45;
        const int LineHeight = 15;
        int letters = curves.Sum(curve => Math.Min(curve.Name.Length, LongestLabel) + SymbolLetters);
        int lines = Math.Min(curves.Count, letters / LettersPerLine);
        return LineHeight * Math.Max(0, lines - 1);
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

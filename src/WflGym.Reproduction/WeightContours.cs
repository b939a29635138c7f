using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using WflGym.Reports;

namespace WflGym.Reproduction;

/// <summary>The agent's update weight, for a target and a value that are both distances from the bound.</summary>
internal delegate double UpdateWeight(double target, double value, double beta);

/// <summary>The paper's two contour figures: the update weight over returns in (−1, 1), for three λ.</summary>
internal static class WeightContours
{
    private const int GridSize = 60;

    private static readonly double[] Lambdas = [0.1, 0.5, 0.9];
    private static readonly double[] Levels = [.. Enumerable.Range(-8, 17).Select(step => step * 0.25)];

    /// <summary>The weight in the paper's own terms, with the bound at 1 or at −1.</summary>
    public static double At(UpdateWeight weight, double q, double v, double lambda, bool upperBound)
    {
        double beta = (1 - lambda) / lambda;
        return upperBound ? -weight(1 - q, 1 - v, beta) : weight(q + 1, v + 1, beta);
    }

    public static Figure Draw(UpdateWeight weight, bool upperBound)
    {
        var model = Plots.Frame("", "Q");
        model.PlotAreaBorderThickness = new OxyThickness(1, 0, 0, 0);
        model.Axes.RemoveAt(0);
        var targets = model.Axes[0];
        targets.Minimum = -1;
        targets.Maximum = 1;
        targets.MajorStep = 0.5;
        targets.MajorGridlineStyle = LineStyle.None;
        foreach (var (panel, lambda) in Lambdas.Index())
        {
            string key = Invariant($"V, at λ = {lambda}");
            model.Axes.Add(ValueAxis(key, panel));
            model.Series.Add(Contours(key, (q, v) => At(weight, q, v, lambda, upperBound)));
        }

        string bound = upperBound ? "upper" : "lower";
        string caption =
            $"The update weight with the {bound} bound known. "
            + "Contours are 0.25 apart, up to ±2: orange is positive, blue negative, and grey zero.";
        return new Figure($"weight_{bound}_bound", caption, Plots.ToSvg(model, 900, 320));
    }

    private static LinearAxis ValueAxis(string key, int panel) =>
        new()
        {
            Key = key,
            Title = key,
            Position = AxisPosition.Bottom,
            StartPosition = panel * 0.35,
            EndPosition = (panel * 0.35) + 0.3,
            Minimum = -1,
            Maximum = 1,
            MajorStep = 0.5,
            MinorTickSize = 0,
            AxislineStyle = LineStyle.Solid,
            AxislineColor = OxyColors.Gray,
        };

    private static OxyColor ColourOf(double level) =>
        level switch
        {
            > 0 => Plots.ColourOf(3),
            < 0 => Plots.ColourOf(1),
            _ => Plots.ColourOf(0),
        };

    private static ContourSeries Contours(string axis, Func<double, double, double> weightAt)
    {
        // Chebyshev nodes crowd toward the bounds, where the weight is steepest, and never touch them.
        double[] grid =
        [
            .. Enumerable.Range(0, GridSize).Select(index => -Math.Cos(Math.PI * (index + 0.5) / GridSize)),
        ];

        // A grid of its own for Q keeps the zero contour off the nodes, where tracing it would be ambiguous.
        double[] targets = [.. grid.Select(node => node * 0.9999)];
        var data = new double[GridSize, GridSize];
        for (int cell = 0; cell < data.Length; cell++)
        {
            var (column, row) = Math.DivRem(cell, GridSize);
            data[column, row] = weightAt(targets[row], grid[column]);
        }

        return new ContourSeries
        {
            XAxisKey = axis,
            ColumnCoordinates = grid,
            RowCoordinates = targets,
            Data = data,
            ContourLevels = Levels,
            ContourColors = Array.ConvertAll(Levels, ColourOf),
            StrokeThickness = 1.2,
            LabelSpacing = double.MaxValue,
        };
    }
}

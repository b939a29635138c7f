using OxyPlot;
using OxyPlot.Annotations;
using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reproduction;

/// <summary>The paper's figure of where the valve ended in each test episode.</summary>
internal static class FinalAngles
{
    private const string Name = "final_angles";
    private const string Caption = "Final valve angles of the test episodes. The band is success: within π/4 of π.";

    // So that neither an overshoot nor a slight backward turn jumps to the other end.
    private const double Lowest = -0.5 * Math.PI;
    private const double Highest = 1.5 * Math.PI;

    public static void Add(Page page, SweepResults results, Cohort cohort)
    {
        var model = Frame();
        var rows = new List<object[]>();
        foreach (var (index, condition) in results.Conditions.Index())
        {
            var tests = cohort
                .RunsOf(condition.Name)
                .SelectMany(run => run.Tests, (run, test) => (run.Seed, test.Episode, Angle: AsPlotted(test)))
                .OrderBy(test => test.Angle)
                .ToList();
            var points = tests.Select((test, rank) => new DataPoint(rank + 1, test.Angle));
            var line = Plots.Line(condition.Name, index, points);
            line.MarkerType = MarkerType.Circle;
            line.MarkerSize = 2.5;
            model.Series.Add(line);
            rows.AddRange(tests.Select(test => new object[] { condition.Name, test.Seed, test.Episode, test.Angle }));
        }

        page.Add(new Figure(Name, Caption, Plots.ToSvg(model, Plots.Width, Plots.Height)));
        page.AddExport(new Table(Name, ["Condition", "Seed", "Test", "Angle"], rows));
    }

    private static double AsPlotted(EpisodeRow test)
    {
        double angle = PaperClaims.Unwrapped(test);
        return angle >= Highest ? angle - Math.Tau : angle;
    }

    private static PlotModel Frame()
    {
        var model = Plots.Frame("test episode, sorted by angle", "final valve angle (rad)");
        var ranks = model.Axes[0];
        ranks.Minimum = 0;
        ranks.MinimumMajorStep = 1;
        var angles = model.Axes[1];
        angles.Minimum = Lowest;
        angles.Maximum = Highest;
        angles.MajorStep = 1;
        var success = new RectangleAnnotation
        {
            MinimumY = 0.75 * Math.PI,
            MaximumY = 1.25 * Math.PI,
            Fill = OxyColor.FromAColor(35, Plots.ColourOf(2)),
            Layer = AnnotationLayer.BelowSeries,
        };
        var target = new LineAnnotation
        {
            Type = LineAnnotationType.Horizontal,
            Y = Math.PI,
            Color = Plots.ColourOf(2),
            Layer = AnnotationLayer.BelowSeries,
        };
        model.Annotations.Add(success);
        model.Annotations.Add(target);
        return model;
    }
}

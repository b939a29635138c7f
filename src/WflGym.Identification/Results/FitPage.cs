using OxyPlot;
using WflGym.Reports;

namespace WflGym.Identification;

/// <summary>A fit's page: its table, its warnings, and each joint's recorded, unfitted and fitted motion.</summary>
internal static class FitPage
{
    private const double ShownSeconds = 18;
    private const int MostPoints = 1000;

    public static Page Of(FitResult result, string source)
    {
        var page = new Page("Simulator fit", source);
        page.AddLead(result.Summary);
        Array.ForEach(result.Warnings, page.AddCaution);
        page.Add(result.ToTable());
        page.AddText(
            "Strength and load friction are factors. "
                + "Damping is in N·m·s/rad, friction in N·m, inertia in kg·m² and speed in rad/s."
        );
        Array.ForEach(result.Notes, page.AddText);
        page.AddHeading("Held-out motion");
        var timeline = Timeline(result.HeldOut);
        foreach (
            var (joint, name) in result
                .HeldOut.Names.Index()
                .Where(each => result.After[each.Index].Any(double.IsFinite))
        )
        {
            var plot = Plots.Frame("time, s", $"{name}, rad");
            plot.Series.Add(Plots.Line("recorded", 0, Points(joint, null)));
            plot.Series.Add(Plots.Line("unfitted", Plots.Red, Points(joint, result.Before[joint])));
            plot.Series.Add(Plots.Line("fitted", Plots.Blue, Points(joint, result.After[joint])));
            page.Add(
                new Figure(Invariant($"joint-{joint + 1}"), name, Plots.ToSvg(plot, 2 * Plots.Width, Plots.Height))
            );
        }

        return page;

        IEnumerable<DataPoint> Points(int joint, double[]? errors) =>
            timeline.Select(at => new DataPoint(at.Time, at.Sample.Angles[joint] + (errors?[at.Row] ?? 0)));
    }

    /// <summary>The first scored samples, with the trials laid end to end.</summary>
    private static List<(int Row, double Time, Sample Sample)> Timeline(Motion motion)
    {
        List<(int Row, double Time, Sample Sample)> all = [];
        double end = 0;
        foreach (var trial in motion.Trials)
        {
            end += trial.Seconds;
            foreach (var sample in trial.Scored)
            {
                all.Add((all.Count, end + sample.Time - trial.Samples[^1].Time, sample));
            }
        }

        var shown = all.FindAll(at => at.Time <= ShownSeconds);
        int every = 1 + (shown.Count / MostPoints);
        return shown.FindAll(at => at.Row % every == 0);
    }
}

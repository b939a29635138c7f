using OxyPlot;
using OxyPlot.Annotations;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Reproduction;

/// <summary>The part of a report that judges the paper's claims.</summary>
internal static class ClaimsSection
{
    /// <summary>Adds it to the page and as claims.md, and returns the verdicts as text for a terminal.</summary>
    public static string Add(Page page, PaperExperiment experiment, SweepResults results)
    {
        var cohort = new Cohort(results.Conditions);
        var claims = new Table(
            "claims",
            ["Id", "Claim", "Statistic", "Holds if", Table.EstimateColumn, "Verdict"],
            [.. experiment.Claims.Select(claim => Judge(claim, cohort))]
        );
        List<string> notes = [DescribeBasis(experiment, results, cohort)];
        page.AddHeading("The paper's claims");
        bool hasTests =
            experiment == PaperExperiment.ClawRobot
            && cohort.Seeds.Count > 0
            && results.AllRuns.All(run => run.Tests.Count > 0);
        if (hasTests)
        {
            notes.Add(
                $"Successful test episodes: WFL-RP {Successes(cohort, PaperClaims.BothWfl)} (the paper: 41/50), "
                    + $"conventional {Successes(cohort, PaperClaims.Conventional)} (the paper: 35/50)."
            );
        }

        notes.ForEach(page.AddText);
        page.Add(claims);
        if (hasTests)
        {
            AddFinalAngles(page, results, cohort);
        }

        page.AddExport("claims.md", $"{string.Join("\n\n", notes)}\n\n{claims.ToMarkdown(padded: false)}");
        var brief = new Table(
            "",
            ["Id", "Claim", Table.EstimateColumn, "Verdict"],
            [.. claims.Rows.Select(row => new[] { row[0], row[1], row[4], row[5] })]
        );
        return $"{string.Join('\n', notes)}\n{brief.ToMarkdown(padded: true)}";
    }

    private static object[] Judge(Claim claim, Cohort cohort)
    {
        var estimate = cohort.Estimate(claim.Statistic(cohort));
        string rule =
            claim.Rule
            + (
                cohort.Episodes < claim.FewestEpisodes
                    ? Invariant($", in runs of {claim.FewestEpisodes} episodes or more")
                    : ""
            );
        return
        [
            claim.Id,
            claim.Statement,
            claim.Definition,
            rule,
            estimate,
            claim.Judge(estimate, cohort.Seeds.Count, cohort.Episodes),
        ];
    }

    private static string DescribeBasis(PaperExperiment experiment, SweepResults results, Cohort cohort)
    {
        int seeds = cohort.Seeds.Count;
        string place =
            experiment != PaperExperiment.ClawRobot || seeds == 0 ? ""
            : results.AllRuns.All(run => run.Hardware) ? ", at a hardware endpoint"
            : results.AllRuns.Any(run => run.Hardware) ? ", partly on the simulator"
            : ", on the simulator and not on a robot";
        return Invariant(
                $"Based on {seeds} of {results.Plan.Seeds.Count} planned seeds ({SweepTables.DescribeSeeds(cohort.Seeds)}) in every condition, "
            )
            + Invariant($"with {results.Conditions[0].Condition.Settings.Episodes} episodes each{place}.")
            + (
                results.Failures.Count > 0
                    ? Invariant($" Failed runs, whose seeds are left out: {results.Failures.Count}.")
                    : ""
            )
            + (seeds < Claim.FewestSeeds ? Invariant($" A verdict needs {Claim.FewestSeeds} seeds.") : "");
    }

    private static string Successes(Cohort cohort, string condition)
    {
        var tests = cohort.RunsOf(condition).SelectMany(run => run.Tests).ToList();
        return Invariant($"{tests.Count(test => test.Success == true)}/{tests.Count}");
    }

    // In [−π/2, 3π/2), so that neither an overshoot nor a slight backward turn jumps to the other end.
    private static double AsPlotted(EpisodeRow test) =>
        PaperClaims.Unwrapped(test) is var angle && angle >= 1.5 * Math.PI ? angle - Math.Tau : angle;

    private static void AddFinalAngles(Page page, SweepResults results, Cohort cohort)
    {
        var model = Plots.Frame("test episode, sorted by angle", "final valve angle (rad)");
        (model.Axes[0].Minimum, model.Axes[0].MinimumMajorStep) = (0, 1);
        (model.Axes[1].Minimum, model.Axes[1].Maximum, model.Axes[1].MajorStep) = (-0.5 * Math.PI, 1.5 * Math.PI, 1);
        model.Annotations.Add(
            new RectangleAnnotation
            {
                MinimumY = 0.75 * Math.PI,
                MaximumY = 1.25 * Math.PI,
                Fill = OxyColor.FromAColor(35, Plots.ColourOf(2)),
                Layer = AnnotationLayer.BelowSeries,
            }
        );
        model.Annotations.Add(
            new LineAnnotation
            {
                Type = LineAnnotationType.Horizontal,
                Y = Math.PI,
                Color = Plots.ColourOf(2),
                Layer = AnnotationLayer.BelowSeries,
            }
        );
        var rows = new List<object[]>();
        foreach (var (index, condition) in results.Conditions.Index())
        {
            var tests = cohort
                .RunsOf(condition.Name)
                .SelectMany(run => run.Tests.Select(test => (run.Seed, test.Episode, Angle: AsPlotted(test))))
                .OrderBy(test => test.Angle)
                .ToList();
            var line = Plots.Line(
                condition.Name,
                index,
                tests.Select((test, rank) => new DataPoint(rank + 1, test.Angle))
            );
            (line.MarkerType, line.MarkerSize) = (MarkerType.Circle, 2.5);
            model.Series.Add(line);
            rows.AddRange(tests.Select(test => new object[] { condition.Name, test.Seed, test.Episode, test.Angle }));
        }

        page.Add(
            new Figure(
                "final_angles",
                "Final valve angles of the test episodes. The band is success: within π/4 of π.",
                Plots.ToSvg(model, Plots.Width, Plots.Height)
            )
        );
        page.AddExport(new Table("final_angles", ["Condition", "Seed", "Test", "Angle"], rows));
    }
}

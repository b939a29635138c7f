using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reproduction;

/// <summary>What one of the paper's experiments adds to its sweep's page.</summary>
internal sealed class PaperStudy(PaperExperiment experiment, UpdateWeight updateWeight) : ISweepStudy
{
    public IReadOnlyList<Metric> Curves => experiment.Curves;

    /// <summary>Null for a sweep that names no experiment of the paper.</summary>
    public static PaperStudy? Of(SweepPlan plan, UpdateWeight updateWeight) =>
        PaperExperiment.Find(plan.Claims) is { } experiment ? new(experiment, updateWeight) : null;

    /// <summary>Refuses a sweep file that names an experiment which the paper does not have.</summary>
    public static void RequireKnown(SettingsTable file) =>
        file.Get<string?>(SweepFile.ClaimsKey with { Choices = [.. PaperExperiment.Names] });

    public string AddFindings(Page page, SweepResults results) => ClaimsSection.Add(page, experiment, results);

    public void AddAppendix(Page page)
    {
        if (experiment == PaperExperiment.Pendulum)
        {
            page.AddHeading("The update weight");
            page.Add(WeightContours.Draw(updateWeight, upperBound: true));
            page.Add(WeightContours.Draw(updateWeight, upperBound: false));
        }
    }
}

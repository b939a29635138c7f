using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>What a sweep was run to find out, which adds sections of its own to the page.</summary>
internal interface ISweepStudy
{
    /// <summary>The metrics whose learning curves are drawn.</summary>
    IReadOnlyList<Metric> Curves { get; }

    /// <summary>Adds what comes before the curves, and returns it as text for a terminal.</summary>
    string AddFindings(Page page, SweepResults results);

    /// <summary>Adds what comes after the statistics.</summary>
    void AddAppendix(Page page);
}

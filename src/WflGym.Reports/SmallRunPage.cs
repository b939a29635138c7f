using WflGym.Training;

namespace WflGym.Reports;

/// <summary>Writes the small page that each of a sweep's many runs gets, however the run ends.</summary>
internal sealed class SmallRunPage(RunFolder folder) : RunObserver
{
    public override void OnFinished(RunRecord run) => RunReport.Write(folder, run);

    public override void OnStopped()
    {
        try
        {
            RunReport.Write(folder);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or WflGymException)
        {
            // The error that ended the run is the one to show; `wflgym report` can write the page later.
        }
    }
}

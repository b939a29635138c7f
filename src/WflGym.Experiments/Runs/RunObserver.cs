using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Runs;

/// <summary>Hears how a run or evaluation goes. It is never called between the steps of an episode.</summary>
internal class RunObserver
{
    /// <summary>Playing begins, after the episodes of an earlier sitting.</summary>
    public virtual void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier) { }

    public virtual void OnEpisode(EpisodeRow row) { }

    /// <summary>Something that a person should read, such as a fault that is being waited out.</summary>
    public virtual void OnNotice(string message) { }
}

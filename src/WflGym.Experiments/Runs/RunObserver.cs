using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Runs;

/// <summary>Hears how a run or evaluation goes.</summary>
internal class RunObserver
{
    /// <summary>The agent is ready. <paramref name="horizon"/> is null if nothing limits an episode's steps.</summary>
    public virtual void OnReady(AgentDescription agent, int? horizon) { }

    /// <summary>Playing begins, after the episodes of an earlier sitting.</summary>
    public virtual void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier) { }

    /// <summary>The episode in progress has this many steps. A robot is waiting, so it must never block.</summary>
    public virtual void OnStep(int steps) { }

    public virtual void OnEpisode(EpisodeRow row) { }

    /// <summary>Something that a person should read, such as a fault that is being waited out.</summary>
    public virtual void OnNotice(string message) { }

    /// <summary>Such as "agent: wfl. Preset tuned, …".</summary>
    protected static string Describe(AgentDescription agent) =>
        string.IsNullOrWhiteSpace(agent.PresetNote)
            ? $"agent: {agent.Kind}"
            : $"agent: {agent.Kind}. {agent.PresetNote}";
}

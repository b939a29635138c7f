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

    public virtual void OnEvaluation(EvaluationRow row) { }

    /// <summary>Something that a person should read, such as a fault that is being waited out.</summary>
    public virtual void OnNotice(string message) { }

    /// <summary>Such as "agent: wfl. tuned, …", and a second line on what it maximises.</summary>
    protected static string Describe(AgentDescription agent)
    {
        string preset = string.IsNullOrWhiteSpace(agent.PresetNote) ? "" : $". {agent.PresetNote}";
        string objective = agent.Objective is null ? "" : $"{Environment.NewLine}maximises: {agent.Objective}";
        return $"agent: {agent.Kind}{preset}{objective}";
    }
}

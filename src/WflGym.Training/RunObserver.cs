namespace WflGym.Training;

/// <summary>Hears how a run or evaluation goes.</summary>
internal class RunObserver
{
    /// <summary>The agent is ready. <paramref name="horizon"/> is null if nothing limits an episode's steps.</summary>
    public virtual void OnReady(AgentDescription agent, int? horizon) { }

    /// <summary>A run or an evaluation begins, after the episodes of an earlier launch.</summary>
    public virtual void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier) { }

    /// <summary>The run's folder is written, and the first step comes next.</summary>
    public virtual void OnTrainingStart(RunRecord run) { }

    /// <summary>The episode in progress has this many steps. A robot is waiting, so it must never block.</summary>
    public virtual void OnProgress(int steps) { }

    public virtual void OnEpisode(EpisodeRow row) { }

    /// <summary>The agent has learned from an episode, and says this of itself.</summary>
    public virtual void OnLearned(int episode, IReadOnlyDictionary<string, double> statistics) { }

    /// <summary>No step is in flight. The record costs time to gather, so it is made only on request.</summary>
    public virtual void OnRolloutEnd(Func<RunRecord> run) { }

    public virtual void OnEvaluation(EvaluationRow row) { }

    /// <summary>Training and tests are complete, and only the summary is still to be written.</summary>
    public virtual void OnFinished(RunRecord run) { }

    /// <summary>A failure or an interruption has ended the run, and its folder holds what could be saved.</summary>
    public virtual void OnStopped() { }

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

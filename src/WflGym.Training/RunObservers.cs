namespace WflGym.Training;

/// <summary>Tells several observers, in turn.</summary>
internal sealed class RunObservers(params RunObserver[] all) : RunObserver
{
    public override void OnReady(AgentDescription agent, int? horizon) => Tell(each => each.OnReady(agent, horizon));

    public override void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier) =>
        Tell(each => each.OnStart(settings, earlier));

    public override void OnTrainingStart(RunRecord run) => Tell(each => each.OnTrainingStart(run));

    public override void OnProgress(int steps)
    {
        // It comes at every step, where a closure would be garbage.
        foreach (var each in all)
        {
            each.OnProgress(steps);
        }
    }

    public override void OnEpisode(EpisodeRow row) => Tell(each => each.OnEpisode(row));

    public override void OnLearned(int episode, IReadOnlyDictionary<string, double> statistics) =>
        Tell(each => each.OnLearned(episode, statistics));

    public override void OnRolloutEnd(Func<RunRecord> run) => Tell(each => each.OnRolloutEnd(run));

    public override void OnEvaluation(EvaluationRow row) => Tell(each => each.OnEvaluation(row));

    public override void OnNotice(string message) => Tell(each => each.OnNotice(message));

    public override void OnFinished(RunRecord run) => Tell(each => each.OnFinished(run));

    public override void OnStopped() => Tell(each => each.OnStopped());

    private void Tell(Action<RunObserver> news) => Array.ForEach(all, news);
}

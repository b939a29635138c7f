using WflGym.Experiments.Storage;
using WflGym.Randomness;

namespace WflGym.Experiments.Runs;

/// <summary>An open environment and an agent made for it.</summary>
internal sealed class Pairing(RunSettings settings, EpisodeRunner runner, IAgent agent, TimeProvider clock)
    : IAsyncDisposable
{
    // Part of the run format: other values would give a resumed run other episodes.
    private const uint TrainingSeeds = 1,
        TestSeeds = 2;

    /// <summary>With every option of the agent as it resolved them.</summary>
    public RunSettings Settings => settings;

    public EpisodeRunner Runner => runner;

    public IAgent Agent => agent;

    public static async Task<Pairing> OpenAsync(
        SettingsTable table,
        RunSources sources,
        RunObserver observer,
        TimeProvider clock,
        CancellationToken cancellationToken
    )
    {
        var settings = (await sources.CheckAsync(table, cancellationToken)).Settings;
        var runner = new EpisodeRunner(await OpenBatchAsync(cancellationToken), OpenBatchAsync, observer, clock);
        try
        {
            var request = new AgentRequest(runner.Description.ObservationSpace, runner.Description.ActionSpace)
            {
                Kind = settings.AgentKind,
                Options = settings.AgentOptions,
                Seed = (ulong)settings.Seed,
                EnvironmentId = settings.Environment,
            };
            var agent = await sources.Agents.CreateAgentAsync(request, cancellationToken);
            var resolved = new Dictionary<string, object?>(agent.Description.Options);
            settings.AgentOptions.ToList().ForEach(option => resolved.TryAdd(option.Key, option.Value));
            return new Pairing(settings with { AgentOptions = resolved }, runner, agent, clock);
        }
        catch
        {
            await runner.DisposeAsync();
            throw;
        }

        // Copies whose episodes differ in length must keep stepping until the longest ends.
        ValueTask<IEnvironmentBatch> OpenBatchAsync(CancellationToken token) =>
            sources.Environments.OpenBatchAsync(
                settings.Environment,
                settings.Copies,
                settings.EnvironmentOptions,
                settings.Copies > 1 ? AutoresetMode.SameStep : AutoresetMode.Disabled,
                token
            );
    }

    /// <summary>The seeds of the next episodes. They depend on nothing but their numbers, so resuming needs no state of the environment.</summary>
    public ulong?[] TrainingSeedsAfter(int played) => SeedsAfter(TrainingSeeds, played);

    /// <summary>Plays episodes without learning, from starts that training never saw. <paramref name="video"/> records the first.</summary>
    public async Task<List<EpisodeRow>> TestAsync(
        int count,
        bool sampled,
        GifRecorder? video,
        RunObserver? observer,
        CancellationToken cancellationToken
    )
    {
        var rows = new List<EpisodeRow>();
        long started = clock.GetTimestamp();
        while (rows.Count < count)
        {
            var episodes = await runner.PlayAsync(
                agent,
                SeedsAfter(TestSeeds, rows.Count),
                null,
                !sampled,
                rows.Count == 0 ? video : null,
                cancellationToken
            );
            foreach (var episode in episodes.Take(count - rows.Count))
            {
                rows.Add(EpisodeRow.Of(rows.Count + 1, episode, clock.GetElapsedTime(started).TotalSeconds));
                observer?.OnEpisode(rows[^1]);
            }
        }

        return rows;
    }

    public async ValueTask DisposeAsync()
    {
        await using (agent)
        {
            await runner.DisposeAsync();
        }
    }

    private ulong?[] SeedsAfter(uint purpose, int played) =>
        [
            .. Enumerable
                .Range(played + 1, settings.Copies)
                .Select(episode => SeedSequence.Derive((ulong)settings.Seed, purpose, (uint)episode)),
        ];
}

using WflGym.Datasets;
using WflGym.Episodes;
using WflGym.Randomness;

namespace WflGym.Training;

/// <summary>Episodes that were played without learning, and what went wrong meanwhile.</summary>
internal sealed record TestResults(IReadOnlyList<EpisodeRow> Episodes, Incidents Incidents);

/// <summary>An open environment and an agent made for it.</summary>
internal sealed class AgentAndEnvironment : IAsyncDisposable
{
    // Part of the run format: other values would give a resumed run other episodes.
    private const uint TrainingSeeds = 1;
    private const uint TestSeeds = 2;
    private const uint RetrySeeds = 3;

    private readonly RunSettings _given;
    private readonly TimeProvider _clock;

    private AgentAndEnvironment(CheckedSettings run, RolloutCollector collector, IAgent agent, TimeProvider clock)
    {
        _given = run.Settings;
        _clock = clock;
        Collector = collector;
        Agent = agent;
        Place = collector.Description.IsHardware ? Place.Hardware : run.Place;
        Columns = new InfoColumns(collector.Description);
    }

    /// <summary>With every option of the agent as it is in force.</summary>
    public RunSettings Settings
    {
        get
        {
            var inForce = Agent.Description.Options;
            var others = _given.AgentOptions.Where(option => !inForce.ContainsKey(option.Key));
            return _given with { AgentOptions = inForce.Concat(others).ToDictionary() };
        }
    }

    public RolloutCollector Collector { get; }

    public IAgent Agent { get; }

    public Place Place { get; }

    public InfoColumns Columns { get; }

    public static async Task<AgentAndEnvironment> OpenAsync(
        SettingsTable table,
        RunSources sources,
        RunObserver observer,
        TimeProvider clock,
        CancellationToken cancellationToken
    )
    {
        var run = await sources.CheckAsync(table, cancellationToken);
        return await OpenAsync(run, sources, observer, clock, cancellationToken);
    }

    public static async Task<AgentAndEnvironment> OpenAsync(
        CheckedSettings run,
        RunSources sources,
        RunObserver observer,
        TimeProvider clock,
        CancellationToken cancellationToken
    )
    {
        var opener = new BatchOpener(sources.Environments, run.Settings, observer);
        var collector = new RolloutCollector(await opener.OpenAsync(cancellationToken), opener, observer, clock);
        try
        {
            var agent = await sources.Agents.CreateAgentAsync(RequestFor(run, collector), cancellationToken);
            return new AgentAndEnvironment(run, collector, agent, clock);
        }
        catch
        {
            await collector.DisposeAsync();
            throw;
        }
    }

    /// <summary>Its seeds depend only on the episodes' numbers, so resuming needs no environment's state.</summary>
    public Rollout TrainingRolloutAfter(int played) =>
        RolloutAfter(TrainingSeeds, played, new PlayOptions { Train = true });

    /// <summary>Plays episodes without learning, from starts that training never saw.</summary>
    public async Task<TestResults> TestAsync(
        int count,
        bool sampled,
        GifRecorder? video,
        Recording? recording,
        RunObserver? observer,
        CancellationToken cancellationToken
    )
    {
        var rows = new List<EpisodeRow>();
        var options = new PlayOptions { Deterministic = !sampled };
        long started = _clock.GetTimestamp();
        var earlier = Collector.Incidents;
        Collector.Incidents = Incidents.None;
        while (rows.Count < count)
        {
            var recorder = recording?.NewRecorder();
            var rollout = RolloutAfter(TestSeeds, rows.Count, options) with
            {
                Observers = [rows.Count == 0 ? video : null, recorder],
            };
            var episodes = await Collector.CollectAsync(Agent, rollout, cancellationToken);
            double seconds = _clock.GetElapsedTime(started).TotalSeconds;
            int wanted = Math.Min(episodes.Count, count - rows.Count);
            if (recording is not null)
            {
                await recording.AddAsync(recorder, wanted);
            }

            foreach (var episode in episodes.Take(wanted))
            {
                rows.Add(Columns.RowOf(rows.Count + 1, episode, seconds));
                observer?.OnEpisode(rows[^1]);
            }
        }

        var results = new TestResults(rows, Collector.Incidents);
        Collector.Incidents = earlier.Plus(results.Incidents);
        return results;
    }

    public async ValueTask DisposeAsync()
    {
        await using (Agent)
        {
            await Collector.DisposeAsync();
        }
    }

    private static AgentRequest RequestFor(CheckedSettings run, RolloutCollector collector)
    {
        var offered = run.Settings.AgentOptions.Where(option => run.Kind.Options.Any(spec => spec.Name == option.Key));
        return new AgentRequest(collector.Description.ObservationSpace, collector.Description.ActionSpace)
        {
            Kind = run.Kind.Name,
            Options = offered.ToDictionary(),
            Seed = (ulong)run.Settings.Seed,
            EnvironmentId = run.Settings.Environment,
            Horizon = collector.Horizon,
            RewardKind = collector.Description.RewardKind,
            IsHardware = collector.Description.IsHardware,
        };
    }

    private Rollout RolloutAfter(uint purpose, int played, PlayOptions options)
    {
        string noun = purpose == TrainingSeeds ? "Episode" : "Test episode";
        string name =
            _given.Copies == 1
                ? Invariant($"{noun} {played + 1}")
                : Invariant($"The rollout from {noun.ToLowerInvariant()} {played + 1}");
        return new Rollout(name, attempt => SeedsAfter(purpose, played, attempt), options);
    }

    private ulong?[] SeedsAfter(uint purpose, int played, int attempt)
    {
        ulong mask = ulong.MaxValue >> (64 - _given.SeedBits!.Value);
        var seeds = new ulong?[_given.Copies];
        for (int copy = 0; copy < seeds.Length; copy++)
        {
            uint episode = (uint)(played + copy + 1);
            ulong seed = SeedSequence.Derive((ulong)_given.Seed, purpose, episode);
            seeds[copy] = (attempt == 0 ? seed : SeedSequence.Derive(seed, RetrySeeds, (uint)attempt)) & mask;
        }

        return seeds;
    }
}

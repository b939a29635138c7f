using System.Collections.Concurrent;
using WflGym.Agents;
using WflGym.Environments;
using WflGym.Files;
using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Testing.Runs;

/// <summary>The real Pendulum and a small real agent, with hooks for injecting faults and watching calls.</summary>
internal sealed class Rig : RunObserver, IEnvironmentSource, IAgentSource, IDisposable
{
    public const string Small = """
        environment = "Pendulum-v0"
        episodes = 8
        environment_options = { max_episode_steps = 20 }
        agent = { hidden_sizes = [8], batch_size = 8, threads = 1 }

        """;

    private readonly ConcurrentDictionary<string, int> _calls = [];

    public TemporaryFolder Files { get; } = new();

    public ImpatientClock Clock { get; } = new();

    public IEnvironmentSource Environments { get; set; } = new EnvironmentCatalog(BuiltInEnvironments.All);

    public IAgentSource Agents { get; set; } = new AgentCatalog(WflAgents.All());

    public bool IsHardware { get; set; }

    /// <summary>Whether the environments count as a server's.</summary>
    public bool IsRemote { get; set; }

    public bool MayChangePlace { get; set; }

    /// <summary>Changes what each environment says of itself.</summary>
    public Func<EnvironmentDescription, EnvironmentDescription> Redescribe { get; set; } = description => description;

    /// <summary>Changes each step's outcome.</summary>
    public Func<BatchStep, BatchStep> Edit { get; set; } = step => step;

    /// <summary>Gets the call's name (open, reset, step, close, act, learn step, learn, save) and number.</summary>
    public Func<string, int, CancellationToken, Task> Before { get; set; } = (_, _, _) => Task.CompletedTask;

    public ConcurrentQueue<string> Notices { get; } = [];

    public ConcurrentQueue<Transitions> Observed { get; } = [];

    /// <summary>The first copy's seed in each reset.</summary>
    public ConcurrentQueue<ulong> Seeds { get; } = [];

    public int? Horizon { get; private set; }

    public RunSources Sources =>
        new(this, this)
        {
            WithoutEndpoint = IsRemote ? new EnvironmentCatalog(BuiltInEnvironments.All) : null,
            MayChangePlace = MayChangePlace,
        };

    /// <summary>The small run, with some settings changed.</summary>
    public static SettingsTable Settings(params string[] assignments) =>
        SettingsFile.Parse(Small, "small.toml").With(Flags(assignments));

    /// <summary>The same with an agent that learns during episodes.</summary>
    public static SettingsTable QSettings(params string[] assignments) =>
        Settings("agent_kind=wfl-q", "agent.policy_hidden_sizes=[8]", "agent.learning_starts=10")
            .With(Flags(assignments));

    public static SettingsTable Flags(params string[] assignments) =>
        SettingsFile.ParseAssignments(assignments, "--set");

    /// <summary>episodes.csv without its times.</summary>
    public static List<EpisodeRow> Timeless(string runFolder) =>
        [.. EpisodeTable.Read(new RunFolder(runFolder).EpisodesPath).Select(row => row with { Seconds = 0 })];

    public static Task UntilEpisodeAsync(string runFolder, int episode) =>
        BoundedWait.Until(() => new CheckpointStore(runFolder).ReadIndex()?.Episode >= episode);

    public RunFolder Folder(string name) => new(Files[name]);

    public int Count(string call) => _calls.GetValueOrDefault(call);

    /// <summary>Does something before the given calls, counted from now.</summary>
    public void At(string call, Func<int, bool> numbers, Action action)
    {
        var earlier = Before;
        int offset = Count(call);
        Before = (name, number, token) =>
        {
            if (name == call && numbers(number - offset))
            {
                action();
            }

            return earlier(name, number, token);
        };
    }

    public void Fail(string call, Func<int, bool> numbers, ErrorReason reason) =>
        At(call, numbers, () => throw new WflGymException(reason, $"Injected {reason}."));

    public async ValueTask<RunSummary> TrainAsync(
        string name,
        SettingsTable? settings = null,
        bool resume = false,
        CancellationToken stop = default
    )
    {
        using var claim = FolderLock.Take(Files[name]);
        var launcher = new RunLauncher(Sources, new RunObservers(this, new SmallRunPage(Folder(name))), Clock);
        await Task.Run(() => launcher.RunAsync(Folder(name), settings ?? Settings(), resume, stop)).Bounded();
        return Folder(name).ReadSummary()!;
    }

    /// <summary>Trains until the given call interrupts it, as Ctrl-C would.</summary>
    public async Task InterruptAsync(string name, string call, int number, SettingsTable? settings = null)
    {
        using var stop = new CancellationTokenSource();
        At(call, count => count == number, stop.Cancel);
        var training = TrainAsync(name, settings, stop: stop.Token);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(training.AsTask);
    }

    public async ValueTask<Evaluation> EvaluateAsync(EvaluationRequest request) =>
        await new Evaluator(Sources, this, Clock).RunAsync(request, default).Bounded();

    public void AssertSameRun(string expected, string actual)
    {
        Assert.Equal(Timeless(Files[expected]), Timeless(Files[actual]));
        Assert.Equal(Folder(expected).Checkpoints.Read().State, Folder(actual).Checkpoints.Read().State);
    }

    /// <summary>Copies a committed sample, and returns where the original is.</summary>
    public string CopyFixture(string fixture, string name)
    {
        string source = Repository.PathOf($"tests/WflGym.Testing.Runs/Fixtures/{fixture}");
        foreach (string file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            string copy = Path.Combine(Files[name], Path.GetRelativePath(source, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }

        return source;
    }

    public async ValueTask<SweepProgress> SweepAsync(
        string name,
        string text,
        int workers = 1,
        CancellationToken stop = default
    )
    {
        var folder = new SweepFolder(Files[name]);
        var plan = await folder.CheckAsync(SettingsFile.Parse(text, "s.toml"), Flags(), Sources, stop);
        var progress = new SweepProgress(Clock, Notices.Enqueue);
        folder.Adopt(plan);
        await new LocalExecutor(folder, Sources, progress, Clock) { ObserverFor = run => new SmallRunPage(run) }
            .RunAsync(plan.Runs(), plan.Limit(workers) ?? 1, stop)
            .Bounded();
        return progress;
    }

    public override void OnReady(AgentDescription agent, int? horizon) => Horizon = horizon;

    public override void OnNotice(string message) => Notices.Enqueue(message);

    public async ValueTask<IReadOnlyList<EnvironmentDescription>> ListEnvironmentsAsync(
        CancellationToken cancellationToken
    ) => [.. (await Environments.ListEnvironmentsAsync(cancellationToken)).Select(Describe)];

    public EnvironmentDescription Describe(EnvironmentDescription real) =>
        Redescribe(real) with
        {
            IsHardware = IsHardware,
        };

    public async ValueTask<IEnvironmentBatch> OpenBatchAsync(
        string id,
        int count,
        IReadOnlyDictionary<string, object?>? options,
        AutoresetMode autoreset,
        CancellationToken cancellationToken
    )
    {
        await EnterAsync("open", cancellationToken);
        var batch = await Environments.OpenBatchAsync(id, count, options, autoreset, cancellationToken);
        return new HookedBatch(batch, this);
    }

    public ValueTask<IReadOnlyList<AgentKind>> ListAgentKindsAsync(CancellationToken cancellationToken) =>
        Agents.ListAgentKindsAsync(cancellationToken);

    public ValueTask<AgentKind?> GetDefaultKindAsync(
        Space observationSpace,
        Space actionSpace,
        CancellationToken cancellationToken
    ) => Agents.GetDefaultKindAsync(observationSpace, actionSpace, cancellationToken);

    public async ValueTask<IAgent> CreateAgentAsync(AgentRequest request, CancellationToken cancellationToken) =>
        new HookedAgent(await Agents.CreateAgentAsync(request, cancellationToken), this);

    public Task EnterAsync(string call, CancellationToken cancellationToken) =>
        Before(call, _calls.AddOrUpdate(call, 1, (_, count) => count + 1), cancellationToken);

    public void Dispose() => Files.Dispose();
}

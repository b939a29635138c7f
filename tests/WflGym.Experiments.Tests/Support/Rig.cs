using System.Collections.Concurrent;
using WflGym.Agents;
using WflGym.Environments;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;

namespace WflGym.Experiments.Tests;

/// <summary>The real Pendulum and a small real agent, with hooks before their calls for injecting faults and watching their order.</summary>
internal sealed class Rig : RunObserver, IEnvironmentSource, IAgentSource, IDisposable
{
    public const string Small = """
        environment = "Pendulum-v0"
        episodes = 8
        environment_options = { max_episode_steps = 20 }
        agent = { hidden_sizes = [8], batch_size = 8, threads = 1 }

        """;

    private readonly EnvironmentCatalog _environments = new(BuiltInEnvironments.All);
    private readonly AgentCatalog _agents = new(WflAgents.Factory());
    private readonly ConcurrentDictionary<string, int> _calls = [];

    public TemporaryFolder Files { get; } = new();

    public ImpatientClock Clock { get; } = new();

    public bool IsHardware { get; set; }

    /// <summary>Gets the call's name (open, reset, step, close, act, learn, save) and its number, from 1.</summary>
    public Func<string, int, CancellationToken, Task> Before { get; set; } = (_, _, _) => Task.CompletedTask;

    public ConcurrentQueue<string> Notices { get; } = [];

    public ConcurrentQueue<Transitions> Observed { get; } = [];

    public RunSources Sources => new(this, this);

    public static SettingsTable Settings(params string[] assignments) =>
        assignments.Aggregate(SettingsFile.Parse(Small, "small.toml"), (table, assignment) =>
            table.With(SettingsFile.ParseAssignment(assignment, "--set"))
        );

    /// <summary>episodes.csv without its times.</summary>
    public static List<EpisodeRow> Timeless(string runFolder) =>
        [.. EpisodeTable.Read(new RunFolder(runFolder).EpisodesPath).Select(row => row with { Seconds = 0 })];

    public RunFolder Folder(string name) => new(Files[name]);

    public int Count(string call) => _calls.GetValueOrDefault(call);

    /// <summary>Does something before the given calls, counted from now.</summary>
    public void At(string call, Func<int, bool> numbers, Action action)
    {
        var (earlier, offset) = (Before, Count(call));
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
        return await Task.Run(
                () => new Trainer(Sources, this, Clock).RunAsync(Folder(name), settings ?? Settings(), resume, stop),
                CancellationToken.None
            )
            .Bounded();
    }

    public async ValueTask<SweepProgress> SweepAsync(
        string name,
        string text,
        int workers = 1,
        CancellationToken stop = default
    )
    {
        var plan = await SweepFile.CheckAsync(
            SettingsFile.Parse(text, "s.toml"),
            new SettingsTable("flags"),
            Sources,
            stop
        );
        var (folder, progress) = (new SweepFolder(Files[name]), new SweepProgress(Clock, Notices.Enqueue));
        folder.Adopt(plan);
        await new LocalExecutor(folder, Sources, progress, Clock)
            .RunAsync(plan.Runs(), plan.Limit(workers) ?? 1, stop)
            .Bounded();
        return progress;
    }

    public override void OnNotice(string message) => Notices.Enqueue(message);

    public async ValueTask<IReadOnlyList<EnvironmentDescription>> ListEnvironmentsAsync(
        CancellationToken cancellationToken
    ) =>
        [
            .. (await _environments.ListEnvironmentsAsync(cancellationToken)).Select(description =>
                description with
                {
                    IsHardware = IsHardware,
                }
            ),
        ];

    public async ValueTask<IEnvironmentBatch> OpenBatchAsync(
        string id,
        int count,
        IReadOnlyDictionary<string, object?>? options,
        AutoresetMode autoreset,
        CancellationToken cancellationToken
    )
    {
        await EnterAsync("open", cancellationToken);
        return new HookedBatch(
            await _environments.OpenBatchAsync(id, count, options, autoreset, cancellationToken),
            this
        );
    }

    public ValueTask<IReadOnlyList<AgentKind>> ListAgentKindsAsync(CancellationToken cancellationToken) =>
        _agents.ListAgentKindsAsync(cancellationToken);

    public async ValueTask<IAgent> CreateAgentAsync(AgentRequest request, CancellationToken cancellationToken) =>
        new HookedAgent(await _agents.CreateAgentAsync(request, cancellationToken), this);

    public Task EnterAsync(string call, CancellationToken cancellationToken) =>
        Before(call, _calls.AddOrUpdate(call, 1, (_, count) => count + 1), cancellationToken);

    public void Dispose() => Files.Dispose();
}

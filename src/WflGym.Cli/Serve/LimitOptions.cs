using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using WflGym.Server;

namespace WflGym.Cli.Serve;

/// <summary>The flags of `serve` that set its limits.</summary>
internal sealed class LimitOptions
{
    private static readonly ServerLimits Server = new();
    private static readonly AgentLimits Agent = new();

    private readonly Option<long> _sessions = Limit("--max-sessions", Server.MaxSessions, "Open environment sessions.");
    private readonly Option<long> _batch = Limit(
        "--max-batch-size",
        Server.MaxBatchSize,
        "Sub-environments in a session, and observations in a request for actions."
    );
    private readonly Option<long> _environments = Limit(
        "--max-environment-bytes",
        Server.MaxEnvironmentBytes,
        "The memory of all open environments."
    );
    private readonly Option<long> _message = Limit(
        "--max-message-bytes",
        Server.MaxMessageBytes,
        "One request, and one batch of observations."
    );
    private readonly Option<long> _depth = Limit(
        "--max-space-depth",
        Server.MaxSpaceDepth,
        "Dict and Tuple spaces inside one another."
    );
    private readonly Option<long> _agents = Limit("--max-agents", Server.MaxAgents, "Open agents.");
    private readonly Option<long> _agentBytes = Limit(
        "--max-agent-bytes",
        Server.MaxAgentBytes,
        "The memory of all open agents; by default a fifth of what the server may use."
    );
    private readonly Option<long> _network = Limit(
        "--max-network-parameters",
        Agent.MaxNetworkParameters,
        "The parameters of one agent."
    );
    private readonly Option<long> _replay = Limit(
        "--max-replay-bytes",
        Agent.MaxReplayBytes,
        "One agent's full replay buffer."
    );
    private readonly Option<long> _checkpoint = Limit(
        "--max-checkpoint-bytes",
        Server.MaxCheckpointBytes,
        "One checkpoint."
    );
    private readonly Option<long> _frame = Limit(
        "--max-frame-side",
        Server.MaxFrameSide,
        "The width or height of a frame."
    );

    /// <summary>A flag for a positive whole number.</summary>
    public static Option<long> Limit(string name, long defaultValue, string description) =>
        new(name)
        {
            HelpName = "N",
            Description = description,
            DefaultValueFactory = _ => defaultValue,
            CustomParser = result => Parse(result, name, defaultValue),
        };

    public void AddTo(Command command) =>
        Array.ForEach(
            [
                _sessions,
                _batch,
                _environments,
                _message,
                _depth,
                _agents,
                _agentBytes,
                _network,
                _replay,
                _checkpoint,
                _frame,
            ],
            command.Add
        );

    public ServerLimits ForServer(ParseResult parsed)
    {
        int Read(Option<long> option) => int.CreateSaturating(parsed.GetValue(option));
        return new ServerLimits
        {
            MaxSessions = Read(_sessions),
            MaxBatchSize = Read(_batch),
            MaxEnvironmentBytes = parsed.GetValue(_environments),
            MaxMessageBytes = Read(_message),
            MaxSpaceDepth = Read(_depth),
            MaxAgents = Read(_agents),
            MaxAgentBytes = parsed.GetValue(_agentBytes),
            MaxCheckpointBytes = Read(_checkpoint),
            MaxFrameSide = Read(_frame),
        };
    }

    public AgentLimits ForAgents(ParseResult parsed) =>
        new() { MaxNetworkParameters = parsed.GetValue(_network), MaxReplayBytes = parsed.GetValue(_replay) };

    private static long Parse(ArgumentResult result, string name, long defaultValue)
    {
        string text = result.Tokens[0].Value;
        if (!long.TryParse(text, CultureInfo.InvariantCulture, out long value) || value < 1)
        {
            string advice = Invariant($"The default is {defaultValue}.");
            result.AddError($"Expected a whole number of at least 1 for {name}, but got '{text}'. {advice}");
        }

        return value;
    }
}

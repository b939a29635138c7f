using System.CommandLine;
using WflGym.Client;

namespace WflGym.Cli.Shared;

/// <summary>The flags that say where environments and agents run.</summary>
internal sealed class ConnectionOptions
{
    private readonly Option<string> _endpoint = new("--endpoint")
    {
        HelpName = "HOST:PORT",
        Description = "The server of the environment; also unix:/PATH. Defaults to WFLGYM_ENDPOINT.",
    };

    private readonly Option<string> _agentEndpoint = new("--agent-endpoint")
    {
        HelpName = "HOST:PORT",
        Description = "The server of the agent. Without it, the agent runs in this process.",
    };

    private readonly Option<string> _authority = new("--tls-ca")
    {
        HelpName = "PEM",
        Description = "Use TLS, and trust this authority. Defaults to WFLGYM_TLS_CA.",
    };

    private readonly Option<string> _certificate = new("--tls-cert")
    {
        HelpName = "PEM",
        Description = "This client's certificate. Defaults to WFLGYM_TLS_CERT.",
    };

    private readonly Option<string> _key = new("--tls-key")
    {
        HelpName = "PEM",
        Description = "That certificate's key. Defaults to WFLGYM_TLS_KEY.",
    };

    public void AddTo(Command command, bool withAgentEndpoint)
    {
        command.Add(_endpoint);
        if (withAgentEndpoint)
        {
            command.Add(_agentEndpoint);
        }

        command.Add(_authority);
        command.Add(_certificate);
        command.Add(_key);
    }

    /// <summary>The environment's endpoint from the flag or the variable; null for this process.</summary>
    public string? Endpoint(ParseResult parsed) => parsed.GetValue(_endpoint) ?? WflGymClient.EndpointVariable;

    public string? AgentEndpoint(ParseResult parsed) => parsed.GetValue(_agentEndpoint);

    public ClientOptions ClientOptions(ParseResult parsed)
    {
        var defaults = new ClientOptions();
        return defaults with
        {
            AuthorityPath = parsed.GetValue(_authority) ?? defaults.AuthorityPath,
            CertificatePath = parsed.GetValue(_certificate) ?? defaults.CertificatePath,
            KeyPath = parsed.GetValue(_key) ?? defaults.KeyPath,
        };
    }

    /// <summary>For a command that always needs a server: the default endpoint stands in for a missing one.</summary>
    public WflGymClient Connect(ParseResult parsed) => new(Endpoint(parsed), ClientOptions(parsed));

    public Sources Open(ParseResult parsed) => new(Endpoint(parsed), AgentEndpoint(parsed), ClientOptions(parsed));
}

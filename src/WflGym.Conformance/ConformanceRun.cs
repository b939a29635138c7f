using Grpc.Core;
using WflGym.Options;

namespace WflGym.Conformance;

/// <summary>Checks a server in any language against the contract, one rule at a time.</summary>
/// <param name="client">The server.</param>
/// <param name="mayMove">Asked once for each hardware environment, before anything that could move it.</param>
/// <param name="report">Told each outcome as it comes.</param>
internal sealed class ConformanceRun(
    WflGymClient client,
    Func<EnvironmentDescription, Task<bool>> mayMove,
    Action<RuleOutcome> report
)
{
    private const string Server = "server";

    private static readonly AgentRequest PendulumSized = new(new BoxSpace(-1, 1, [3]), new BoxSpace(-2, 2, [1]))
    {
        Seed = 0,
    };

    private static readonly Rule<EnvironmentProbe>[] EnvironmentRules =
    [
        .. SessionRules.Still,
        .. EpisodeRules.All,
        .. SessionRules.Moving,
    ];

    private IReadOnlyList<EnvironmentDescription> _environments = [];
    private IReadOnlyList<AgentKind> _kinds = [];

    /// <summary>Checks the environments and algorithms in <paramref name="only"/>, or all if it is empty.</summary>
    public async Task RunAsync(IReadOnlyCollection<string> only, CancellationToken cancellationToken)
    {
        Rule<CancellationToken> listing = new(
            "listing",
            "It lists well-formed environments or algorithms, with distinct names.",
            ListAsync
        );
        Rule<CancellationToken>[] serverRules =
        [
            new("not-found", "An unknown environment is NOT_FOUND.", NotFoundAsync),
            new(
                "default-kind",
                "With no algorithm named, an agent has the one that the listing gives.",
                DefaultKindAsync
            ),
        ];

        await CheckAsync(Server, listing, () => listing.Check(cancellationToken));
        RequireOffered(only);
        foreach (var rule in serverRules)
        {
            await CheckAsync(Server, rule, () => rule.Check(cancellationToken));
        }

        foreach (var environment in _environments.Where(environment => IsChosen(environment.Id)))
        {
            await CheckEnvironmentAsync(environment, cancellationToken);
        }

        foreach (var kind in _kinds.Where(kind => IsChosen(kind.Name)))
        {
            await CheckAgentAsync(kind, cancellationToken);
        }

        bool IsChosen(string name) => only.Count == 0 || only.Contains(name);
    }

    /// <summary>Whether an error says nothing of the rule, and would meet every later one too.</summary>
    private static bool EndsTheRun(Exception error) =>
        error is OperationCanceledException
        || (error as WflGymException)?.Reason
            is ErrorReason.Unavailable
                or ErrorReason.Unauthenticated
                or ErrorReason.EmergencyStop
                or ErrorReason.OperatorRequired;

    /// <summary>An agent need not support everything, so long as it says so.</summary>
    private static async Task UnlessUnsupportedAsync(Task check)
    {
        try
        {
            await check;
        }
        catch (WflGymException error)
            when ((error.InnerException as RpcException)?.DetailedReason() == ErrorReason.Unsupported)
        {
            OnlyIf(false, error.Message);
        }
    }

    private async Task ListAsync(CancellationToken cancellationToken)
    {
        _environments = await client.ListEnvironmentsAsync(cancellationToken).OrNoneAsync();
        _kinds = await client.ListAgentKindsAsync(cancellationToken).OrNoneAsync();
        Expect(_environments.Count + _kinds.Count > 0, $"It offers no environment and no algorithm.");
        int distinctIds = _environments.DistinctBy(environment => environment.Id).Count();
        Expect(distinctIds == _environments.Count, $"Two environments have the same id.");
    }

    private async Task NotFoundAsync(CancellationToken cancellationToken)
    {
        OnlyIf(_environments.Count > 0, "it serves no environments");
        var opening = client.OpenAsync("NoSuchEnvironment-v0", null, cancellationToken).AsTask();
        await ExpectErrorAsync(ErrorReason.NotFound, "Opening NoSuchEnvironment-v0", opening);
    }

    private async Task DefaultKindAsync(CancellationToken cancellationToken)
    {
        OnlyIf(_kinds.Count > 0, "it serves no agents");
        await UnlessUnsupportedAsync(CompareAsync(PendulumSized));
        try
        {
            await CompareAsync(PendulumSized with { ActionSpace = new DiscreteSpace(2) });
        }
        catch (WflGymException error) when (!EndsTheRun(error))
        {
            // It may well have no kind for discrete actions.
        }

        async Task CompareAsync(AgentRequest request)
        {
            var listed = await client.GetDefaultKindAsync(
                request.ObservationSpace,
                request.ActionSpace,
                cancellationToken
            );
            await using var agent = await client.CreateAgentAsync(request, cancellationToken);
            Expect(
                agent.Description.Kind == listed?.Name,
                $"For actions in {request.ActionSpace} the default is listed as '{listed?.Name}',",
                $"but the agent's algorithm is '{agent.Description.Kind}'."
            );
        }
    }

    private void RequireOffered(IReadOnlyCollection<string> chosen)
    {
        string[] names = [.. _environments.Select(environment => environment.Id), .. _kinds.Select(kind => kind.Name)];
        if (chosen.Except(names).FirstOrDefault() is { } unknown)
        {
            throw new WflGymException(
                ErrorReason.NotFound,
                $"{client.Endpoint} has no environment or algorithm '{unknown}'. {Spelling.Suggest(unknown, names)}"
            );
        }
    }

    private async Task CheckEnvironmentAsync(EnvironmentDescription environment, CancellationToken cancellationToken)
    {
        string? objection = environment.IsHardware ? await ObjectionToAsync(environment, cancellationToken) : null;
        bool allowed = !environment.IsHardware || (objection is null && await mayMove(environment));
        foreach (var rule in EnvironmentRules)
        {
            await CheckAsync(environment.Id, rule, () => ProbeAsync(rule));
        }

        async Task ProbeAsync(Rule<EnvironmentProbe> rule)
        {
            OnlyIf(objection is null, objection!);
            OnlyIf(allowed || SessionRules.Still.Contains(rule), "it would move the hardware");
            await using var probe = new EnvironmentProbe(client.Connection, environment, cancellationToken);
            await rule.Check(probe);
        }
    }

    /// <summary>A machine may list a task that it is not set up for. Opening one moves nothing.</summary>
    private async Task<string?> ObjectionToAsync(EnvironmentDescription hardware, CancellationToken cancellationToken)
    {
        try
        {
            await using var opened = await client.OpenAsync(hardware.Id, null, cancellationToken);
            return null;
        }
        catch (Exception error) when (!EndsTheRun(error))
        {
            // The rules meet any other failure again, and report it.
            return error is WflGymException { Reason: ErrorReason.Unsupported } ? error.Message : null;
        }
    }

    private async Task CheckAgentAsync(AgentKind kind, CancellationToken cancellationToken)
    {
        foreach (var rule in AgentRules.All)
        {
            await CheckAsync(kind.Name, rule, () => UnlessUnsupportedAsync(ProbeAsync(rule)));
        }

        async Task ProbeAsync(Rule<AgentProbe> rule)
        {
            var connection = client.Connection;
            var request = (PendulumSized with { Kind = kind.Name }).ToProto();
            var created = await connection.CallAsync(connection.Agents.CreateAgentAsync, request, cancellationToken);
            await using var probe = new AgentProbe(connection, created, cancellationToken);
            await rule.Check(probe);
        }
    }

    private async Task CheckAsync<TTarget>(string subject, Rule<TTarget> rule, Func<Task> check)
    {
        var outcome = new RuleOutcome(subject, rule.Name, rule.Statement, Verdict.Kept);
        try
        {
            await check();
        }
        catch (RuleException finding)
        {
            outcome = outcome with { Verdict = finding.Verdict, Detail = finding.Message };
        }
        catch (WflGymException missing) when (missing.Reason == ErrorReason.MissingDependency)
        {
            outcome = outcome with { Verdict = Verdict.NotChecked, Detail = missing.Message };
        }
        catch (Exception error) when (!EndsTheRun(error))
        {
            // A broken server may send anything, so whatever else goes wrong is a finding about it.
            string detail = $"A valid call failed, or its reply was malformed: {error.Message}";
            outcome = outcome with { Verdict = Verdict.Broken, Detail = detail };
        }

        report(outcome);
    }
}

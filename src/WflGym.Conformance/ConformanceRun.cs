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

    /// <summary>Checks the environments and kinds of agent in <paramref name="only"/>, or all of them if it is empty.</summary>
    public async Task RunAsync(IReadOnlyCollection<string> only, CancellationToken cancellationToken)
    {
        IReadOnlyList<EnvironmentDescription> environments = [];
        IReadOnlyList<AgentKind> kinds = [];
        await CheckAsync(
            Server,
            "listing",
            "It lists well-formed environments or kinds of agent, with distinct names.",
            async () =>
            {
                environments = await client.ListEnvironmentsAsync(cancellationToken).OrNoneAsync();
                kinds = await client.ListAgentKindsAsync(cancellationToken).OrNoneAsync();
                Expect(environments.Count + kinds.Count > 0, $"It offers no environment and no kind of agent.");
                Expect(
                    environments.DistinctBy(environment => environment.Id).Count() == environments.Count,
                    $"Two environments have the same id."
                );
            }
        );

        string[] names = [.. environments.Select(environment => environment.Id), .. kinds.Select(kind => kind.Name)];
        if (only.Except(names).FirstOrDefault() is { } unknown)
        {
            throw new WflGymException(
                ErrorReason.NotFound,
                $"{client.Endpoint} has no environment or kind of agent '{unknown}'. {Spelling.Suggest(unknown, names)}"
            );
        }

        await CheckAsync(Server, "not-found", "An unknown environment is NOT_FOUND.", async () =>
        {
            OnlyIf(environments.Count > 0, "it serves no environments");
            await ExpectErrorAsync(
                ErrorReason.NotFound,
                "Opening NoSuchEnvironment-v0",
                client.OpenAsync("NoSuchEnvironment-v0", null, cancellationToken).AsTask()
            );
        });
        foreach (var environment in environments.Where(environment => only.Count == 0 || only.Contains(environment.Id)))
        {
            await CheckEnvironmentAsync(environment, cancellationToken);
        }

        foreach (var kind in kinds.Where(kind => only.Count == 0 || only.Contains(kind.Name)))
        {
            await CheckAgentAsync(kind, cancellationToken);
        }
    }

    private async Task CheckEnvironmentAsync(EnvironmentDescription environment, CancellationToken cancellationToken)
    {
        bool allowed = !environment.IsHardware || await mayMove(environment);
        foreach (var rule in SessionRules.Still.Concat(EpisodeRules.All).Concat(SessionRules.Moving))
        {
            await CheckAsync(environment.Id, rule.Name, rule.Statement, async () =>
            {
                OnlyIf(allowed || SessionRules.Still.Contains(rule), "it would move the hardware");
                await using var probe = new EnvironmentProbe(client.Connection, environment, cancellationToken);
                await rule.Check(probe);
            });
        }
    }

    private async Task CheckAgentAsync(AgentKind kind, CancellationToken cancellationToken)
    {
        var pendulumSized = new AgentRequest(new BoxSpace(-1, 1, [3]), new BoxSpace(-2, 2, [1]))
        {
            Kind = kind.Name,
            Seed = 0,
        };
        foreach (var rule in AgentRules.All)
        {
            await CheckAsync(kind.Name, rule.Name, rule.Statement, async () =>
            {
                try
                {
                    var created = await client.Connection.CallAsync(
                        client.Connection.Agents.CreateAgentAsync,
                        pendulumSized.ToProto(),
                        cancellationToken
                    );
                    await using var probe = new AgentProbe(client.Connection, created, cancellationToken);
                    await rule.Check(probe);
                }
                catch (WflGymException error)
                    when (error.InnerException is RpcException rpc && rpc.DetailedReason() == ErrorReason.Unsupported)
                {
                    OnlyIf(false, error.Message);
                }
            });
        }
    }

    private async Task CheckAsync(string subject, string name, string statement, Func<Task> check)
    {
        var outcome = new RuleOutcome(subject, name, statement, Verdict.Kept);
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
        catch (Exception error)
            when (error
                    is not (
                        OperationCanceledException
                        or WflGymException
                        {
                            Reason: ErrorReason.Unavailable
                                or ErrorReason.Unauthenticated
                                or ErrorReason.EmergencyStop
                                or ErrorReason.OperatorRequired,
                        }
                    )
            )
        {
            // A broken server may send anything, so whatever else goes wrong is a finding about it.
            outcome = outcome with
            {
                Verdict = Verdict.Broken,
                Detail = $"A valid call failed, or its reply was malformed: {error.Message}",
            };
        }

        report(outcome);
    }
}

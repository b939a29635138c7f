using System.Security.Cryptography;

namespace WflGym.Client;

/// <summary>
/// A server's environments and agents. They keep themselves alive, and a call that fails on the way is retried
/// without ever running twice. Dispose of them before the client.
/// </summary>
public sealed class WflGymClient : IEnvironmentSource, IAgentSource, IDisposable
{
    /// <summary>Prepares a client. It connects at the first call.</summary>
    /// <param name="endpoint">
    /// <c>HOST:PORT</c>, <c>https://HOST:PORT</c> or <c>unix:/PATH</c>.
    /// Defaults to <c>WFLGYM_ENDPOINT</c>, then 127.0.0.1:50051.
    /// </param>
    /// <param name="options">Credentials and timeouts.</param>
    public WflGymClient(string? endpoint = null, ClientOptions? options = null) =>
        Connection = new Connection(Address.Parse(endpoint ?? EndpointVariable ?? Address.Default), options ?? new());

    /// <summary>The server's address.</summary>
    public string Endpoint => Connection.Address.ToString();

    internal static string? EndpointVariable => Credentials.Variable("WFLGYM_ENDPOINT");

    internal Connection Connection { get; }

    /// <inheritdoc/>
    public async ValueTask<IReadOnlyList<EnvironmentDescription>> ListEnvironmentsAsync(
        CancellationToken cancellationToken = default
    )
    {
        var request = new V1.ListEnvironmentsRequest();
        var reply = await Connection
            .CallAsync(Connection.Environments.ListEnvironmentsAsync, request, cancellationToken)
            .ConfigureAwait(false);
        return [.. reply.Environments.Select(EnvironmentMapping.ToCore)];
    }

    /// <inheritdoc/>
    public async ValueTask<IEnvironmentBatch> OpenBatchAsync(
        string id,
        int count,
        IReadOnlyDictionary<string, object?>? options = null,
        AutoresetMode autoreset = AutoresetMode.Disabled,
        CancellationToken cancellationToken = default
    )
    {
        if (count < 1)
        {
            throw WflGymException.Invalid($"Expected at least 1 copy, but got {count}. Change the batch size.");
        }

        var request = new V1.CreateSessionRequest
        {
            EnvironmentId = id,
            Copies = (uint)count,
            Options = options.ToProto(),
            AutoresetMode = (V1.AutoresetMode)autoreset,
            RequestId = NewRequestId(),
        };
        var created = await Connection
            .CallAsync(Connection.Environments.CreateSessionAsync, request, cancellationToken)
            .ConfigureAwait(false);
        return new RemoteEnvironmentBatch(Connection, created, count);
    }

    /// <inheritdoc/>
    public async ValueTask<IReadOnlyList<AgentKind>> ListAgentKindsAsync(CancellationToken cancellationToken = default)
    {
        var reply = await Connection
            .CallAsync(Connection.Agents.ListAgentKindsAsync, new V1.ListAgentKindsRequest(), cancellationToken)
            .ConfigureAwait(false);
        return [.. reply.Kinds.Select(AgentMapping.ToCore)];
    }

    /// <inheritdoc/>
    public async ValueTask<AgentKind?> GetDefaultKindAsync(
        Space observationSpace,
        Space actionSpace,
        CancellationToken cancellationToken = default
    )
    {
        var request = new V1.ListAgentKindsRequest
        {
            ObservationSpace = observationSpace.ToProto(),
            ActionSpace = actionSpace.ToProto(),
        };
        var reply = await Connection
            .CallAsync(Connection.Agents.ListAgentKindsAsync, request, cancellationToken)
            .ConfigureAwait(false);
        var named = reply.Kinds.FirstOrDefault(kind => kind.Name == reply.DefaultKind);
        return (named ?? reply.Kinds.FirstOrDefault())?.ToCore();
    }

    /// <inheritdoc/>
    public async ValueTask<IAgent> CreateAgentAsync(AgentRequest request, CancellationToken cancellationToken = default)
    {
        var message = request.ToProto();
        message.RequestId = NewRequestId();
        var created = await Connection
            .CallAsync(Connection.Agents.CreateAgentAsync, message, cancellationToken)
            .ConfigureAwait(false);
        return new RemoteAgent(Connection, created);
    }

    /// <inheritdoc/>
    public void Dispose() => Connection.Dispose();

    internal static string NewRequestId() => RandomNumberGenerator.GetHexString(32, lowercase: true);
}

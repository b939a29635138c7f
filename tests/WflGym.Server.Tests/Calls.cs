namespace WflGym.Server.Tests;

/// <summary>Single requests, for tests that choose their own ids and sequence numbers as any gRPC client may.</summary>
internal static class Calls
{
    public static async ValueTask<string> OpenSessionAsync(this WflGymClient client)
    {
        var request = new V1.CreateSessionRequest { EnvironmentId = CountingEnvironment.Default.Id };
        var created = await client.CallAsync(client.Connection.Environments.CreateSessionAsync, request);
        return created.SessionId;
    }

    public static async ValueTask<string> OpenAgentAsync(this WflGymClient client)
    {
        var created = await client.CallAsync(
            client.Connection.Agents.CreateAgentAsync,
            CountingAgent.Request.ToProto()
        );
        return created.AgentId;
    }

    /// <summary>Has a counting agent learn, and returns how often it has.</summary>
    public static async ValueTask<double> LearnAsync(this WflGymClient client, string id, ulong sequence)
    {
        var request = new V1.LearnRequest { AgentId = id, Sequence = sequence };
        var reply = await client.CallAsync(client.Connection.Agents.LearnAsync, request);
        return reply.Statistics["learns"];
    }

    /// <summary>Saves as a client does that knows nothing of <c>last_sequence</c>.</summary>
    public static ValueTask<V1.SaveAgentResponse> SaveAsync(this WflGymClient client, string id) =>
        client.CallAsync(client.Connection.Agents.SaveAgentAsync, new V1.SaveAgentRequest { AgentId = id });

    public static async ValueTask<TReply> CallAsync<TRequest, TReply>(
        this WflGymClient client,
        Func<TRequest, CallOptions, AsyncUnaryCall<TReply>> method,
        TRequest request
    ) => await client.Connection.CallAsync(method, request, default).Bounded();
}

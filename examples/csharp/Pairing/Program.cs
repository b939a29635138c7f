// A C# agent in this process learns on an environment that a server holds, be it C# or Python, simulated or real.
//   dotnet run --project examples/csharp/Pairing -- HOST:PORT [ENVIRONMENT]
using WflGym;
using WflGym.Agents;
using WflGym.Client;

using var server = new WflGymClient(args.ElementAtOrDefault(0));
await using var environment = await server.OpenBatchAsync(args.ElementAtOrDefault(1) ?? "Pendulum-v1", count: 1);

// To have the server hold the agent too, use `server` as the source instead.
IAgentSource agents = new AgentCatalog(WflAgents.Factory());
var description = environment.Description;
await using var agent = await agents.CreateAgentAsync(
    new AgentRequest(description.ObservationSpace, description.ActionSpace)
    {
        EnvironmentId = description.Id,
        Options = new Dictionary<string, object?> { ["beta_minus"] = 0.1 },
        Seed = 0,
    }
);

for (ulong number = 1; number <= 10; number++)
{
    var episode = (await EpisodeLoop.TrainAsync(environment, agent, seeds: [number]))[0];
    Console.WriteLine(
        $"episode {number}: {episode.Steps} steps, r+ {episode.Return.Plus:0.0}, r- {episode.Return.Minus:0.0}"
    );
}

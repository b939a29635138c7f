namespace WflGym.Server.Tests;

public sealed class StateFolderTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_restarted_server_has_its_agents_back_and_still_answers_a_retry_from_its_store()
    {
        string id;
        await using (var before = await StartAsync("state"))
        {
            id = await CreateAsync(before);
            await LearnAsync(before, id, 1);
            await LearnAsync(before, id, 2);
        }

        await using var after = await StartAsync("state");
        Assert.Equal(2, await LearnAsync(after, id, 2));
        Assert.Equal(3, await LearnAsync(after, id, 9));
    }

    [Fact]
    public async Task After_a_kill_the_agent_is_back_at_its_last_save_and_its_client_is_told_once()
    {
        await using var killed = await StartAsync("state");
        string id = await CreateAsync(killed);
        await LearnAsync(killed, id, 1);
        await LearnAsync(killed, id, 2);
        CopyAgents(_folder["state"], "as-the-kill-left-it");

        await using var after = await StartAsync("as-the-kill-left-it");
        await Refusal.Of(ErrorReason.RolledBack, () => new ValueTask(LearnAsync(after, id, 3)));
        Assert.Equal(2, await LearnAsync(after, id, 4));
    }

    [Fact]
    public async Task A_save_that_fails_keeps_the_one_before()
    {
        string id;
        await using (var before = await StartAsync("state"))
        {
            id = await CreateAsync(before);
            await LearnAsync(before, id, 1);
            await LearnAsync(before, id, 2);

            // The new checkpoint is written, and then agent.json cannot be replaced.
            string manifest = Path.Combine(Directory.GetDirectories(_folder["state"]).Single(), "agent.json");
            File.Move(manifest, _folder["aside"]);
            Directory.CreateDirectory(manifest);
            await before.Server.DisposeAsync().Bounded();
            Directory.Delete(manifest);
            File.Move(_folder["aside"], manifest);
            Assert.Contains(before.Log, line => line.Contains("Could not save", StringComparison.Ordinal));
        }

        await using var after = await StartAsync("state");
        Assert.Equal(1, await LearnAsync(after, id, 1));
    }

    [Fact]
    public async Task A_damaged_agent_is_reported_and_left_on_disk_and_a_closed_one_is_removed()
    {
        await using (var before = await StartAsync("state"))
        {
            await CreateAsync(before);
            await using var closed = await before.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
            await closed.LearnAsync().Bounded();
        }

        string checkpoint = Directory.GetFiles(_folder["state"], "*.checkpoint", SearchOption.AllDirectories).Single();
        File.WriteAllText(checkpoint, "12345678");
        await using var after = await StartAsync("state");
        Assert.Contains(after.Log, line => line.Contains("does not match its hash", StringComparison.Ordinal));
        Assert.True(File.Exists(checkpoint));
    }

    [Fact]
    public async Task Two_servers_cannot_share_a_folder()
    {
        await using var first = await StartAsync("state");
        await Refusal.Of(ErrorReason.Busy, () => new ValueTask(StartAsync("state")));
    }

    [Fact]
    public async Task A_folder_of_format_1_opens()
    {
        CopyAgents(Repository.PathOf("tests/WflGym.Server.Tests/Fixtures/state-format-1"), "state");
        await using var server = await StartAsync("state");
        Assert.Equal(2, await LearnAsync(server, "0123456789abcdef0123456789abcdef", 2));
        Assert.Equal(3, await LearnAsync(server, "0123456789abcdef0123456789abcdef", 3));
    }

    private static async Task<string> CreateAsync(TestServer server) =>
        (
            await server
                .Client.Connection.CallAsync(
                    server.Client.Connection.Agents.CreateAgentAsync,
                    CountingAgent.Request.ToProto(),
                    default
                )
                .Bounded()
        ).AgentId;

    private static async Task<double> LearnAsync(TestServer server, string id, ulong sequence)
    {
        var connection = server.Client.Connection;
        return (
            await connection
                .CallAsync(
                    connection.Agents.LearnAsync,
                    new V1.LearnRequest { AgentId = id, Sequence = sequence },
                    default
                )
                .Bounded()
        ).Statistics["learns"];
    }

    private void CopyAgents(string from, string name)
    {
        foreach (string file in Directory.GetDirectories(from).SelectMany(Directory.GetFiles))
        {
            string copy = Path.Combine(_folder[name], Path.GetRelativePath(from, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    private Task<TestServer> StartAsync(string name) =>
        TestServer.StartAsync(
            new ServiceOptions
            {
                Agents = new(CountingAgent.Factory()),
                StateFolder = _folder[name],
                Token = null,
            }
        );
}

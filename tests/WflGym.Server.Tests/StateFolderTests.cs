using Google.Protobuf;

namespace WflGym.Server.Tests;

public sealed class StateFolderTests : IDisposable
{
    private readonly StateFolders _folders = new();

    public void Dispose() => _folders.Dispose();

    [Fact]
    public async Task A_restarted_server_has_its_agents_back_and_still_answers_a_retry_from_its_store()
    {
        string id;
        await using (var before = await _folders.StartAsync("state"))
        {
            id = await before.Client.OpenAgentAsync();
            await before.Client.LearnAsync(id, 1);
            await before.Client.LearnAsync(id, 2);
        }

        await using var after = await _folders.StartAsync("state");
        Assert.Equal(2, await after.Client.LearnAsync(id, 2));
        Assert.Equal(3, await after.Client.LearnAsync(id, 9));
    }

    [Fact]
    public async Task A_repeated_load_gets_its_description_after_a_restart_though_the_folder_holds_none()
    {
        var load = new V1.LoadAgentRequest { Sequence = 1, Checkpoint = ByteString.CopyFrom(new byte[8]) };
        V1.LoadAgentResponse first;
        await using (var before = await _folders.StartAsync("state"))
        {
            load.AgentId = await before.Client.OpenAgentAsync();
            first = await before.Client.CallAsync(before.Client.Connection.Agents.LoadAgentAsync, load);
        }

        string manifest = Directory.GetFiles(_folders["state"], "agent.json", SearchOption.AllDirectories).Single();
        Assert.Contains("\"last_reply\": {}", File.ReadAllText(manifest), StringComparison.Ordinal);
        await using var after = await _folders.StartAsync("state");
        Assert.Equal("counting", first.Description.Kind);
        Assert.Equal(first, await after.Client.CallAsync(after.Client.Connection.Agents.LoadAgentAsync, load));
    }

    [Fact]
    public async Task A_save_that_runs_out_of_memory_is_logged_and_does_not_fail_the_learning_before_it()
    {
        await using var server = await _folders.StartAsync("state");
        string id = await server.Client.OpenAgentAsync();
        _folders.Agents[0].DuringSave = () => throw new InsufficientMemoryException();
        Assert.Equal(1, await server.Client.LearnAsync(id, 1));
        Assert.Contains(server.Log, line => line.Contains("Could not save", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_save_that_fails_keeps_the_one_before()
    {
        string id;
        await using (var before = await _folders.StartAsync("state"))
        {
            id = await before.Client.OpenAgentAsync();
            await before.Client.LearnAsync(id, 1);
            await before.Client.LearnAsync(id, 2);

            // The new checkpoint is written, and then agent.json cannot be replaced.
            string manifest = Path.Combine(Directory.GetDirectories(_folders["state"]).Single(), "agent.json");
            File.Move(manifest, _folders["aside"]);
            Directory.CreateDirectory(manifest);
            await before.Server.DisposeAsync().Bounded();
            Directory.Delete(manifest);
            File.Move(_folders["aside"], manifest);
            Assert.Contains(before.Log, line => line.Contains("Could not save", StringComparison.Ordinal));
        }

        await using var after = await _folders.StartAsync("state");
        Assert.Equal(1, await after.Client.LearnAsync(id, 1));
    }

    [Fact]
    public async Task A_damaged_agent_is_reported_and_left_on_disk_and_a_closed_one_is_removed()
    {
        await using (var before = await _folders.StartAsync("state"))
        {
            await before.Client.OpenAgentAsync();
            await using var closed = await before.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
            await closed.LearnAsync().Bounded();
        }

        string checkpoint = Directory.GetFiles(_folders["state"], "*.checkpoint", SearchOption.AllDirectories).Single();
        File.WriteAllText(checkpoint, "12345678");
        await using var after = await _folders.StartAsync("state");
        Assert.Contains(after.Log, line => line.Contains("does not match its hash", StringComparison.Ordinal));
        Assert.True(File.Exists(checkpoint));
    }

    [Fact]
    public async Task Two_servers_cannot_share_a_folder()
    {
        await using var first = await _folders.StartAsync("state");
        await Refusal.Of(ErrorReason.Busy, () => new ValueTask(_folders.StartAsync("state")));
    }

    [Fact]
    public async Task A_folder_of_format_1_opens()
    {
        _folders.Copy(Repository.PathOf("tests/WflGym.Server.Tests/Fixtures/state-format-1"), "state");
        await using var server = await _folders.StartAsync("state");
        Assert.Equal(2, await server.Client.LearnAsync("0123456789abcdef0123456789abcdef", 2));
        Assert.Equal(3, await server.Client.LearnAsync("0123456789abcdef0123456789abcdef", 3));
    }
}

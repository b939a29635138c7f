namespace WflGym.Server.Tests;

/// <summary>Named state folders, and servers of counting agents on them.</summary>
internal sealed class StateFolders : IDisposable
{
    private readonly TemporaryFolder _root = new();

    /// <summary>The agents that the servers have made or restored, in order.</summary>
    public List<CountingAgent> Agents { get; } = [];

    public string this[string name] => _root[name];

    public Task<TestServer> StartAsync(string name)
    {
        var agents = new AgentCatalog(CountingAgent.Factory(Agents.Add));
        return TestServer.StartAsync(
            new ServiceOptions
            {
                Agents = agents,
                StateFolder = this[name],
                Token = null,
            }
        );
    }

    /// <summary>Copies the agents in a folder. A copy of a running server's is what a kill would leave.</summary>
    public void Copy(string fromPath, string toName)
    {
        foreach (string file in Directory.GetDirectories(fromPath).SelectMany(Directory.GetFiles))
        {
            string copy = Path.Combine(this[toName], Path.GetRelativePath(fromPath, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    public void Dispose() => _root.Dispose();
}

using System.Security.Cryptography;
using System.Text;
using System.Threading.RateLimiting;
using WflGym.Files;

namespace WflGym.Server.Agents;

/// <summary>
/// The state folder: a subfolder for each agent, with agent.json and the checkpoint that it names.
/// The JSON is replaced last, so a save that fails leaves the one before it whole.
/// </summary>
internal sealed class AgentStore : IDisposable
{
    private const long LargeAgentBytes = 16 << 20;

    private readonly ConcurrencyLimiter _largeSaves = new(new() { PermitLimit = 1, QueueLimit = int.MaxValue });
    private readonly string _root;
    private readonly FileStream _lock;

    public AgentStore(string root)
    {
        _root = Directory.CreateDirectory(root).FullName;
        try
        {
            _lock = File.Open(Path.Combine(_root, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error)
        {
            throw new WflGymException(
                ErrorReason.Busy,
                $"Could not take the state folder '{root}': {error.Message} Give each server a folder of its own."
            );
        }
    }

    public IEnumerable<string> Folders => Directory.GetDirectories(_root).Where(HoldsAgent).Order();

    public static StoredAgent Read(string folder)
    {
        var manifest = AgentManifest.Read(folder);
        byte[] checkpoint = File.ReadAllBytes(Path.Combine(folder, Path.GetFileName(manifest.Checkpoint)));
        if (NameOf(checkpoint) != manifest.Checkpoint)
        {
            throw new InvalidDataException("The checkpoint does not match its hash.");
        }

        return manifest.ToAgent(checkpoint);
    }

    /// <summary>The agent is live again, so its save is about to fall behind.</summary>
    public static void MarkInUse(string folder)
    {
        var manifest = AgentManifest.Read(folder) with { IsFinal = false };
        manifest.Write(folder);
    }

    /// <summary>
    /// Large agents are saved one at a time.
    /// A checkpoint is a second copy in memory, and shutdown asks for all at once.
    /// </summary>
    public async ValueTask<IDisposable?> WaitForRoomAsync(long agentBytes) =>
        agentBytes < LargeAgentBytes ? null : await _largeSaves.AcquireAsync();

    public void Write(StoredAgent agent)
    {
        string folder = FolderOf(agent.Id);
        string checkpoint = NameOf(agent.Checkpoint.Span);
        CreatePrivateFolder(folder);
        AtomicFile.Write(Path.Combine(folder, checkpoint), agent.Checkpoint.Span);
        AgentManifest.Of(agent, checkpoint).Write(folder);

        var older = Directory.GetFiles(folder, "*.checkpoint*").Where(path => Path.GetFileName(path) != checkpoint);
        foreach (string path in older)
        {
            File.Delete(path);
        }
    }

    public void Delete(string id)
    {
        if (Directory.Exists(FolderOf(id)))
        {
            Directory.Delete(FolderOf(id), recursive: true);
        }
    }

    public void Dispose()
    {
        _largeSaves.Dispose();
        _lock.Dispose();
    }

    private static bool HoldsAgent(string folder) => File.Exists(Path.Combine(folder, AgentManifest.FileName));

    // The id is a secret, so only the server's user may read the folder.
    private static void CreatePrivateFolder(string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(folder);
            return;
        }

        Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
    }

    private static string Hash(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes))[..16];

    private static string NameOf(ReadOnlySpan<byte> checkpoint) => Hash(checkpoint) + ".checkpoint";

    private string FolderOf(string id) => Path.Combine(_root, Hash(Encoding.UTF8.GetBytes(id)));
}

using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using WflGym.Files;
using WflGym.Server.Sessions;

namespace WflGym.Server.Agents;

/// <summary>An agent as a restarted server needs it. <paramref name="IsFinal"/> means that no call ran after it was saved.</summary>
internal sealed record StoredAgent(
    string Id,
    string Owner,
    AgentRequest Request,
    CompletedCall Last,
    bool IsFinal,
    ReadOnlyMemory<byte> Checkpoint
);

/// <summary>
/// The state folder: a subfolder for each agent, with agent.json and the checkpoint that it names.
/// The JSON is replaced last, so a save that fails leaves the one before it whole.
/// </summary>
internal sealed class AgentStore : IDisposable
{
    private const int Format = 1;
    private const string ManifestName = "agent.json";

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    private readonly string _root;
    private readonly FileStream _lock;

    public AgentStore(string root)
    {
        _root = Directory.CreateDirectory(root).FullName;
        try
        {
            _lock = new FileStream(
                Path.Combine(_root, "lock"),
                FileMode.OpenOrCreate,
                FileAccess.ReadWrite,
                FileShare.None
            );
        }
        catch (IOException error)
        {
            throw new WflGymException(
                ErrorReason.Busy,
                $"Could not take the state folder '{root}': {error.Message} Give each server a folder of its own."
            );
        }
    }

    public IEnumerable<string> Folders =>
        Directory.GetDirectories(_root).Where(folder => File.Exists(Path.Combine(folder, ManifestName))).Order();

    public static StoredAgent Read(string folder)
    {
        var manifest = ReadManifest(folder);
        byte[] checkpoint = File.ReadAllBytes(Path.Combine(folder, Path.GetFileName(manifest.Checkpoint)));
        if (NameOf(checkpoint) != manifest.Checkpoint)
        {
            throw new InvalidDataException("The checkpoint does not match its hash.");
        }

        var reply = manifest.LastReply is { } json
            ? (
                V1.AgentReflection.Descriptor.FindTypeByName<Google.Protobuf.Reflection.MessageDescriptor>(
                    manifest.LastKind
                ) ?? throw new InvalidDataException($"There is no reply '{manifest.LastKind}'.")
            ).Parser.ParseJson(json.GetRawText())
            : null;
        var error = reply is null ? new WflGymException(manifest.LastReason, manifest.LastError ?? "") : null;
        var request = V1.CreateAgentRequest.Parser.ParseJson(manifest.Request.GetRawText()).ToCore();
        return new StoredAgent(
            manifest.Id,
            manifest.Owner,
            request,
            new(manifest.LastSequence, manifest.LastKind, reply, error),
            manifest.IsFinal,
            checkpoint
        );
    }

    /// <summary>The agent is live again, so its save is about to fall behind.</summary>
    public static void MarkInUse(string folder) => WriteManifest(folder, ReadManifest(folder) with { IsFinal = false });

    public void Write(StoredAgent agent)
    {
        // The id is a secret, so only the server's user may read the folder.
        string folder = FolderOf(agent.Id),
            checkpoint = NameOf(agent.Checkpoint.Span);
        _ = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(folder)
            : Directory.CreateDirectory(
                folder,
                UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
            );
        AtomicFile.Write(Path.Combine(folder, checkpoint), agent.Checkpoint.Span);
        var (sequence, kind, reply, error) = agent.Last;
        WriteManifest(
            folder,
            new Manifest(
                Format,
                agent.Id,
                agent.Owner,
                ToJson(agent.Request.ToProto()),
                checkpoint,
                agent.IsFinal,
                sequence,
                kind,
                reply is null ? null : ToJson(reply),
                error?.Reason ?? default,
                error?.Message
            )
        );
        foreach (
            string old in Directory
                .GetFiles(folder, "*.checkpoint*")
                .Where(path => Path.GetFileName(path) != checkpoint)
        )
        {
            File.Delete(old);
        }
    }

    public void Delete(string id)
    {
        if (Directory.Exists(FolderOf(id)))
        {
            Directory.Delete(FolderOf(id), recursive: true);
        }
    }

    public void Dispose() => _lock.Dispose();

    private static Manifest ReadManifest(string folder)
    {
        var json = JsonElement.Parse(File.ReadAllBytes(Path.Combine(folder, ManifestName)));
        return
            json.ValueKind == JsonValueKind.Object
            && json.TryGetProperty("format", out var format)
            && format.GetRawText() == Invariant($"{Format}")
            ? json.Deserialize<Manifest>(Json)!
            : throw new InvalidDataException(
                Invariant($"Expected format {Format}, but it has another. Open it with a newer WflGym.")
            );
    }

    private static void WriteManifest(string folder, Manifest manifest) =>
        AtomicFile.Write(Path.Combine(folder, ManifestName), JsonSerializer.SerializeToUtf8Bytes(manifest, Json));

    private static JsonElement ToJson(IMessage message) => JsonElement.Parse(JsonFormatter.Default.Format(message));

    private static string Hash(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes))[..16];

    private static string NameOf(ReadOnlySpan<byte> checkpoint) => Hash(checkpoint) + ".checkpoint";

    private string FolderOf(string id) => Path.Combine(_root, Hash(Encoding.UTF8.GetBytes(id)));

    private sealed record Manifest(
        int Format,
        string Id,
        string Owner,
        JsonElement Request,
        string Checkpoint,
        bool IsFinal,
        ulong LastSequence,
        string LastKind,
        JsonElement? LastReply,
        ErrorReason LastReason,
        string? LastError
    );
}

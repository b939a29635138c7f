using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using WflGym.Files;

namespace WflGym.Experiments.Storage;

/// <summary>checkpoint.json. <paramref name="AgentFile"/> is null for an agent that cannot save.</summary>
internal sealed record Checkpoint(int Format, int Episode, bool Hardware, string? AgentFile, string? Sha256);

/// <summary>
/// A run's latest checkpoint: the agent's own bytes, and an index that names them. New bytes get a new name, and the old
/// are deleted only after the index has moved on, so a kill or a full disk at any point leaves a whole checkpoint.
/// </summary>
internal sealed partial class CheckpointStore(string folder)
{
    public string IndexPath { get; } = Path.Combine(folder, "checkpoint.json");

    public bool Exists => File.Exists(IndexPath);

    public Checkpoint? ReadIndex() => StoredFormat.ReadJson<Checkpoint>(IndexPath);

    public void Write(int episode, bool hardware, ReadOnlyMemory<byte>? state)
    {
        var checkpoint = new Checkpoint(StoredFormat.Version, episode, hardware, null, null);
        if (state is { Span: var bytes })
        {
            string hash = HashOf(bytes);
            checkpoint = checkpoint with
            {
                AgentFile = Invariant(
                    $"checkpoint-{episode}-{hash[..8]}.{(IsSafetensors(bytes) ? "safetensors" : "bin")}"
                ),
                Sha256 = hash,
            };
            AtomicFile.Write(Path.Combine(folder, checkpoint.AgentFile), bytes);
        }

        StoredFormat.WriteJson(IndexPath, checkpoint);
        foreach (
            string path in Directory
                .GetFiles(folder)
                .Where(path =>
                    Path.GetFileName(path) is var name && name != checkpoint.AgentFile && AgentFileName().IsMatch(name)
                )
        )
        {
            File.Delete(path);
        }
    }

    public (Checkpoint Checkpoint, byte[] State) Read()
    {
        var checkpoint = ReadIndex() ?? throw Refused("checkpoint.json is missing");
        if (checkpoint.AgentFile is null)
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"The agent of the run in '{folder}' cannot save, so there is no checkpoint. Train again with another --out."
            );
        }

        try
        {
            byte[] state = File.ReadAllBytes(Path.Combine(folder, Path.GetFileName(checkpoint.AgentFile)));
            return HashOf(state) == checkpoint.Sha256 && checkpoint.Episode >= 0
                ? (checkpoint, state)
                : throw Refused($"{checkpoint.AgentFile} does not match checkpoint.json, so one of them is damaged");
        }
        catch (Exception missing) when (missing is FileNotFoundException or UnauthorizedAccessException)
        {
            // A run in progress may have replaced it just now.
            return ReadIndex() != checkpoint
                ? Read()
                : throw Refused($"{checkpoint.AgentFile} is missing or cannot be read");
        }
    }

    // Exact, so that a copy which someone has kept under another name is left alone.
    [GeneratedRegex(@"^checkpoint-\d+-[0-9a-f]{8}\.(safetensors|bin)(\.partial)?$")]
    private static partial Regex AgentFileName();

    private static string HashOf(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    private static bool IsSafetensors(ReadOnlySpan<byte> bytes) =>
        bytes.Length > 8
        && bytes[8] == '{'
        && BinaryPrimitives.ReadUInt64LittleEndian(bytes) <= (ulong)bytes.Length - 8;

    private WflGymException Refused(string cause) =>
        new(
            ErrorReason.BadCheckpoint,
            $"Expected a whole checkpoint in '{folder}', but {cause}. Restore it from a copy, or train again with another --out."
        );
}

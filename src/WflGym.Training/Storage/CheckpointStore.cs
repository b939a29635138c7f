using WflGym.Files;

namespace WflGym.Training;

/// <summary>
/// A run's latest checkpoint and best policy: the agent's own bytes, and an index that names them. New bytes get a new
/// name, and the old are deleted only after the index has moved on, so a kill or a full disk at any point leaves a
/// whole checkpoint.
/// </summary>
internal sealed class CheckpointStore(string folder)
{
    public string IndexPath { get; } = Path.Combine(folder, "checkpoint.json");

    public bool Exists => File.Exists(IndexPath);

    public Checkpoint? ReadIndex() => StoredFormat.ReadJson<Checkpoint>(IndexPath);

    /// <summary>Saves an agent that was played in one place, and has no best policy.</summary>
    public void Write(int episode, bool hardware, ReadOnlyMemory<byte> state) =>
        Write(new Checkpoint(StoredFormat.Version, episode, hardware, null, null), state, best: null);

    /// <param name="checkpoint">The index, but for the name and digest of the agent's file.</param>
    /// <param name="state">Null for an agent that cannot save, or to keep the file that the index names.</param>
    /// <param name="best">The bytes of the index's best policy, unless an earlier launch wrote them.</param>
    public void Write(Checkpoint checkpoint, ReadOnlyMemory<byte>? state, AgentFile? best)
    {
        if (best is not null && !File.Exists(Path.Combine(folder, best.Name)))
        {
            Write(best);
        }

        string? added = null;
        if (state is { } bytes)
        {
            var last = AgentFile.Last(checkpoint.Episode, bytes);
            string path = Path.Combine(folder, last.Name);
            added = File.Exists(path) ? null : path;
            Write(last);
            checkpoint = checkpoint with { AgentFile = last.Name, Sha256 = last.Sha256 };
        }

        try
        {
            StoredFormat.WriteJson(IndexPath, checkpoint);
        }
        catch (FileHeldException) when (added is not null)
        {
            // The run goes on, and would fill the disk with files that no index names.
            DeleteIfFree(added);
            throw;
        }

        DeleteAllBut(checkpoint.AgentFile, checkpoint.Best?.AgentFile);
    }

    /// <summary>Keeps a later best policy beside the last checkpoint, when the agent can no longer be saved.</summary>
    public void WriteBest(BestPolicy best, AgentFile file) => Write(RequireIndex() with { Best = best }, null, file);

    /// <summary>Notes where the next episodes are played, before the first of them is.</summary>
    public void WritePlaces(Checkpoint checkpoint, PlaceHistory places) =>
        StoredFormat.WriteJson(IndexPath, checkpoint with { Format = StoredFormat.Version, Places = places.Stretches });

    /// <summary>The index, which must name the last checkpoint's file or, if asked, the best policy's.</summary>
    public Checkpoint RequireIndex(bool best = false)
    {
        var checkpoint = ReadIndex() ?? throw Refused("checkpoint.json is missing");
        if (checkpoint.AgentFile is null)
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"The agent of the run in '{folder}' cannot save, so there is no checkpoint. "
                    + "Train again with another --out."
            );
        }

        if (best && checkpoint.Best is null)
        {
            throw new WflGymException(
                ErrorReason.NotFound,
                $"Expected a best policy in '{folder}', but the run has kept none. It keeps one from its first full "
                    + "window of episodes that report the metric in [best]. Leave out --best, or train further."
            );
        }

        return checkpoint;
    }

    /// <summary>The index, and the bytes of the last checkpoint or of the best policy.</summary>
    public (Checkpoint Checkpoint, byte[] State) Read(bool best = false)
    {
        var checkpoint = RequireIndex(best);
        string name = best ? checkpoint.Best!.AgentFile : checkpoint.AgentFile!;
        string? digest = best ? checkpoint.Best!.Sha256 : checkpoint.Sha256;
        byte[] state;
        try
        {
            state = SharedFile.ReadAllBytes(Path.Combine(folder, Path.GetFileName(name)));
        }
        catch (Exception missing) when (missing is FileNotFoundException or UnauthorizedAccessException)
        {
            // A run in progress may have replaced it just now.
            if (ReadIndex()?.AgentFile != checkpoint.AgentFile)
            {
                return Read(best);
            }

            throw Refused($"{name} is missing or cannot be read");
        }

        if (AgentFile.HashOf(state) != digest || checkpoint.Episode < 0)
        {
            throw Refused($"{name} does not match checkpoint.json, so one of them is damaged");
        }

        return (checkpoint, state);
    }

    /// <summary>What a reader has open on Windows is left for the next checkpoint to delete.</summary>
    private static void DeleteIfFree(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception refusal) when (SharedFile.MeansHeld(refusal))
        {
            // It harms nothing meanwhile.
        }
    }

    private void Write(AgentFile file) => AtomicFile.Write(Path.Combine(folder, file.Name), file.Bytes.Span);

    private void DeleteAllBut(string? last, string? best)
    {
        foreach (string path in Directory.GetFiles(folder))
        {
            string name = Path.GetFileName(path);
            if (name != last && name != best && AgentFile.IsOurs(name))
            {
                DeleteIfFree(path);
            }
        }
    }

    private WflGymException Refused(string cause) =>
        new(
            ErrorReason.BadCheckpoint,
            $"Expected a whole checkpoint in '{folder}', but {cause}. "
                + "Restore it from a copy, or train again with another --out."
        );
}

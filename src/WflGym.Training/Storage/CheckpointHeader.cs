using System.Text.Json;

namespace WflGym.Training;

/// <summary>What a checkpoint file says of the agent that can load it.</summary>
internal static class CheckpointHeader
{
    private static readonly string[] ShapeOptions = ["hidden_sizes", "layer_norm", "adaterm"];

    /// <summary>The agent's kind and options, as settings. Another kind of agent's bytes yield none.</summary>
    public static SettingsTable SettingsOf(ReadOnlyMemory<byte> checkpoint, string path) =>
        Read(checkpoint, path, (manifest, tensors) => SettingsOf(manifest, tensors, path)) ?? new SettingsTable(path);

    /// <summary>A notice if an agent that has loaded the checkpoint observes within other bounds than it did.</summary>
    public static string? ChangeOfBounds(ReadOnlyMemory<byte> checkpoint, string path, AgentDescription agent)
    {
        string? was = Read(checkpoint, path, (manifest, _) =>
            manifest.GetProperty("observation_space").GetProperty("text").GetString()
        );
        return was is null || was == $"{agent.ObservationSpace}"
            ? null
            : $"The agent learned from observations in {was}, and now gets {agent.ObservationSpace}. "
                + "Only the bounds differ, which it does not compute with.";
    }

    /// <summary>Null for another kind of agent's bytes.</summary>
    private static T? Read<T>(ReadOnlyMemory<byte> checkpoint, string path, Func<JsonElement, JsonElement, T?> read)
        where T : class
    {
        var header = AgentFile.SafetensorsHeaderOf(checkpoint);
        if (header.IsEmpty)
        {
            return null;
        }

        try
        {
            using var tensors = JsonDocument.Parse(header);
            if (
                !tensors.RootElement.TryGetProperty("__metadata__", out var metadata)
                || !metadata.TryGetProperty("wflgym", out var text)
            )
            {
                return null;
            }

            using var manifest = JsonDocument.Parse(text.GetString() ?? "");
            return read(manifest.RootElement, tensors.RootElement);
        }
        catch (Exception cause) when (cause is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                $"Expected a checkpoint, but the header of '{path}' is damaged. Restore the file from a copy.",
                cause
            );
        }
    }

    private static SettingsTable SettingsOf(JsonElement manifest, JsonElement tensors, string path)
    {
        string kind = manifest.GetProperty("kind").GetString() ?? "";
        var options = manifest.TryGetProperty("options", out var stored)
            ? TableOf(stored, path)
            : ShapeOf(manifest, tensors, kind, path);
        var settings = options.Under(RunKeys.AgentTable);
        settings.Set(new Setting(RunKeys.AgentKind.Name, kind, path));
        return settings;
    }

    /// <summary>Checkpoints of formats 1 and 2 store only the options that decide which tensors there are.</summary>
    private static SettingsTable ShapeOf(JsonElement manifest, JsonElement tensors, string kind, string path)
    {
        var options = FormatMigration.OldAgentDefaults(kind, path);
        foreach (string name in ShapeOptions)
        {
            options.Set(SettingOf(name, manifest.GetProperty(name), path));
        }

        options.Set(new Setting("normalise_observations", tensors.TryGetProperty("observation_moments", out _), path));
        return options;
    }

    private static SettingsTable TableOf(JsonElement json, string origin)
    {
        var table = new SettingsTable(origin);
        foreach (
            var property in json.EnumerateObject().Where(property => property.Value.ValueKind != JsonValueKind.Null)
        )
        {
            table.Set(SettingOf(property.Name, property.Value, origin));
        }

        return table;
    }

    private static Setting SettingOf(string key, JsonElement json, string origin)
    {
        object value = json.ValueKind switch
        {
            JsonValueKind.True or JsonValueKind.False => json.GetBoolean(),
            JsonValueKind.Number when json.TryGetInt64(out long whole) => whole,
            JsonValueKind.Number => json.GetDouble(),
            JsonValueKind.Array => json.EnumerateArray().Select(item => SettingOf(key, item, origin)).ToList(),
            _ => json.ToString(),
        };
        return new Setting(key, value, origin);
    }
}

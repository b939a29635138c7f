using System.Text.Json;
using WflGym.Files;

namespace WflGym.Experiments.Storage;

/// <summary>The version that every TOML and JSON file of a run or sweep folder carries.</summary>
internal static class StoredFormat
{
    public const int Version = 1;

    public static readonly OptionSpec Key = new("format", OptionType.Int, null, "the version of the folder's format.")
    {
        Minimum = 1,
    };

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        WriteIndented = true,
        NewLine = "\n",
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static string Line { get; } = Invariant($"{Key.Name} = {Version}\n");

    public static void Check(SettingsTable table) => Check(table.Get<long?>(Key) ?? Version, table.Origin);

    public static string ToJson<T>(T value) => JsonSerializer.Serialize(value, Json);

    public static void WriteJson<T>(string path, T value) => AtomicFile.Write(path, ToJson(value) + "\n");

    /// <summary>The file's content, or null if there is no file.</summary>
    public static T? ReadJson<T>(string path)
        where T : class
    {
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            using var document = JsonDocument.Parse(File.ReadAllText(path));
            Check(document.RootElement.GetProperty(Key.Name).GetInt64(), path);
            return document.Deserialize<T>(Json);
        }
        catch (Exception cause)
            when (cause is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                $"'{path}' is damaged: {cause.Message} Restore it from a copy, or start again in another folder.",
                cause
            );
        }
    }

    private static void Check(long version, string path)
    {
        if (version > Version)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                Invariant($"Expected format {Version} or older, but '{path}' has format {version}. Upgrade WflGym.")
            );
        }
    }
}

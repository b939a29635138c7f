using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;

namespace WflGym.Learning.Checkpoints;

/// <summary>
/// A space in a checkpoint: as people read it, as a digest, which alone is compared, and in full, so that a program can
/// make an agent from the file alone.
/// </summary>
internal static class StoredSpace
{
    public static JsonObject ToJson(Space space) =>
        new()
        {
            ["text"] = space.ToString(),
            ["digest"] = Digest(space),
            ["structure"] = Structure(space),
        };

    /// <summary>A hash of the structure, dtypes and bounds.</summary>
    public static string Digest(Space space) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Spell(space))));

    private static JsonObject Structure(Space space) =>
        space switch
        {
            BoxSpace box => WithArrays("box", ("low", box.Low), ("high", box.High)),
            MultiDiscreteSpace multiple => WithArrays(
                "multi_discrete",
                ("counts", multiple.Counts),
                ("starts", multiple.Starts)
            ),
            DiscreteSpace discrete => new()
            {
                ["type"] = "discrete",
                ["dtype"] = discrete.DType.Name(),
                ["count"] = discrete.Count,
                ["start"] = discrete.Start,
            },
            MultiBinarySpace binary => new() { ["type"] = "multi_binary", ["shape"] = Shape(binary.Shape) },
            DictSpace dict => new() { ["type"] = "dict", ["entries"] = new JsonArray([.. dict.Entries.Select(Entry)]) },
            _ => new()
            {
                ["type"] = "tuple",
                ["items"] = new JsonArray([.. ((TupleSpace)space).Items.Select(Structure)]),
            },
        };

    private static JsonObject WithArrays(string type, params (string Name, NdArray Array)[] arrays)
    {
        var json = new JsonObject
        {
            ["type"] = type,
            ["dtype"] = arrays[0].Array.DType.Name(),
            ["shape"] = Shape(arrays[0].Array.Shape),
        };
        foreach (var (name, array) in arrays)
        {
            json[name] = Convert.ToBase64String(array.Data.Span);
        }

        return json;
    }

    private static JsonObject Entry((string Key, Space Space) entry) =>
        new() { ["key"] = entry.Key, ["space"] = Structure(entry.Space) };

    private static JsonArray Shape(IEnumerable<int> shape) => [.. shape.Select(size => (JsonNode)size)];

    private static string Spell(Space space) =>
        space switch
        {
            BoxSpace box => $"box({Spell(box.Low)},{Spell(box.High)})",
            DiscreteSpace discrete => Invariant($"discrete({discrete.Count},{discrete.Start})"),
            MultiDiscreteSpace multiple => $"multidiscrete({Spell(multiple.Counts)},{Spell(multiple.Starts)})",
            MultiBinarySpace binary => $"multibinary({string.Join(',', binary.Shape)})",
            DictSpace dict => $"dict({string.Join(',', dict.Entries.Select(Spell))})",
            _ => $"tuple({string.Join(',', ((TupleSpace)space).Items.Select(Spell))})",
        };

    private static string Spell((string Key, Space Space) entry) =>
        Invariant($"{entry.Key.Length}:{entry.Key}={Spell(entry.Space)}");

    private static string Spell(NdArray array) =>
        $"{array.DType.Name()}[{string.Join(',', array.Shape)}]{Convert.ToHexStringLower(array.Data.Span)}";
}

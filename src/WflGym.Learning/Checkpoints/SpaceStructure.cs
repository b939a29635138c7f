using System.Collections.Immutable;
using System.Text.Json;

namespace WflGym.Learning.Checkpoints;

/// <summary>Reads a space as <see cref="StoredSpace"/> writes it in full.</summary>
internal static class SpaceStructure
{
    public static Space Read(JsonElement json) =>
        json.GetProperty("type").GetString() switch
        {
            "box" => new BoxSpace(ArrayOf(json, "low"), ArrayOf(json, "high")),
            "multi_discrete" => new MultiDiscreteSpace(ArrayOf(json, "counts"), ArrayOf(json, "starts")),
            "discrete" => new DiscreteSpace(
                json.GetProperty("count").GetInt64(),
                json.GetProperty("start").GetInt64(),
                DTypeOf(json)
            ),
            "multi_binary" => new MultiBinarySpace(ShapeOf(json)),
            "dict" => new DictSpace([.. json.GetProperty("entries").EnumerateArray().Select(Entry)]),
            "tuple" => new TupleSpace([.. json.GetProperty("items").EnumerateArray().Select(Read)]),
            _ => throw new InvalidDataException("It has a space of an unknown type."),
        };

    private static (string Key, Space Space) Entry(JsonElement json) =>
        (json.GetProperty("key").ToString(), Read(json.GetProperty("space")));

    private static NdArray ArrayOf(JsonElement json, string name) =>
        new(DTypeOf(json), ShapeOf(json), json.GetProperty(name).GetBytesFromBase64());

    private static DType DTypeOf(JsonElement json) =>
        Enum.GetValues<DType>().First(dtype => json.GetProperty("dtype").ValueEquals(dtype.Name()));

    private static ImmutableArray<int> ShapeOf(JsonElement json) =>
        [.. json.GetProperty("shape").EnumerateArray().Select(size => size.GetInt32())];
}

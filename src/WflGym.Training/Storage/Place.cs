using System.Text.Json.Serialization;

namespace WflGym.Training;

/// <summary>Where episodes were played. It is a kind of place and no address, since endpoints are not stored.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<Place>))]
internal enum Place
{
    /// <summary>What the id means without an endpoint.</summary>
    [JsonStringEnumMemberName("in_process")]
    InProcess,

    /// <summary>That same task, at an endpoint.</summary>
    [JsonStringEnumMemberName("server")]
    Server,

    /// <summary>A simulator at an endpoint that is not the built-in task, though it may have its id.</summary>
    [JsonStringEnumMemberName("foreign_server")]
    ForeignServer,

    [JsonStringEnumMemberName("hardware")]
    Hardware,

    /// <summary>Format 1 does not say which simulator.</summary>
    [JsonStringEnumMemberName("some_simulator")]
    SomeSimulator,

    /// <summary>Format 1 says only where the last episode was played.</summary>
    [JsonStringEnumMemberName("ended_on_hardware")]
    EndedOnHardware,
}

internal static class Places
{
    public static bool IsHardware(this Place place) => place is Place.Hardware or Place.EndedOnHardware;

    /// <summary>Whether episodes from the two may be counted together, as far as is known.</summary>
    public static bool IsSameTaskAs(this Place place, Place other)
    {
        if (place.IsHardware() || other.IsHardware())
        {
            return place.IsHardware() == other.IsHardware();
        }

        bool isUnknown = place == Place.SomeSimulator || other == Place.SomeSimulator;
        return isUnknown || (place == Place.ForeignServer) == (other == Place.ForeignServer);
    }

    /// <summary>Words that follow "played".</summary>
    public static string Describe(this Place place) =>
        place switch
        {
            Place.InProcess => "in process",
            Place.Server => "on a server of the built-in simulator",
            Place.ForeignServer => "on a server's own environment",
            Place.Hardware => "on hardware",
            Place.EndedOnHardware => "on hardware, at least at the end",
            _ => "on a simulator",
        };
}
